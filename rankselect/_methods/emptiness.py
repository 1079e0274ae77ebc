"""Why a method found nothing, and what to try."""

from rankselect._methods.estimate import Estimate
from rankselect._methods.workspace import CV_RULES, Workspace

_FOR_TIES = 'rank_lasso with ties="average" and lam="permutation" (fit --method rL --ties average --lam permutation)'


def _of_select(estimate: Estimate) -> str:
    assert estimate.posterior is not None
    if estimate.posterior.sets:
        return "no single predictor is likely enough, because near-copies share the signal."
    if not estimate.details["signal"]:
        return "no predictor stands out more than one would in shuffled data, by a permutation test at 5%."
    best = estimate.details["best_probability"]
    if (fdr := estimate.details.get("fdr")) is not None:
        return f"the likeliest predictor has a probability of {best:.2f}, and fdr={fdr:g} needs {1 - fdr:.2f}."
    return f"no predictor is more likely than not; the likeliest has a probability of {best:.2f}."


def _cause(space: Workspace, method: str, estimate: Estimate) -> str:
    details, rule = estimate.details, estimate.details.get("lam")
    tied = space.ties.heavy_share()
    if not space.penalty.paying.any():
        return "every predictor is kept, ruled out or constant."
    if method == "select":
        return _of_select(estimate)
    if details.get("size") == 0 and "size_from" not in details:
        return "size is 0."
    if "threshold" in details or "criterion" in details:
        cut = (
            f"the threshold {details['threshold']:g}"
            if "threshold" in details
            else f"the criterion {details['criterion']}"
        )
        return f"no predictor that the lasso offered passes {cut}. Fit without it to see the candidates."
    at_default = rule == "paper" or details.get("size") == 0
    if tied and method == "LAD":
        return f"{tied:.0%} of the responses are equal, so their median hardly moves. Use select, or {_FOR_TIES}."
    if tied and method != "cv" and (at_default or space.settings.ties == "max"):
        return (
            f"{tied:.0%} of the responses are equal, so the ranks vary less "
            f"than the paper's lambda expects. Use select, or {_FOR_TIES}."
        )
    if details.get("size") == 0:
        return (
            "it keeps as many as arL does, which is none. "
            'criterion="mbic2" (fit --method thrL --criterion mbic2) cuts by the fit instead.'
        )
    if rule == "permutation":
        return f"no predictor stands out more than one would in shuffled data, at a level of {details['alpha']:g}."
    if rule in CV_RULES and method != "arL":
        outliers = " Outliers in y can cause this, and the rank methods resist them." if method == "cv" else ""
        return f"no model predicted held-out rows {'clearly ' if rule == 'cv1se' else ''}better than none.{outliers}"
    advice = (
        'lam="cv" with lam_adaptive="cv" (fit --method arL --lam cv --lam-adaptive cv)'
        if method == "arL"
        else 'lam="cv" (--lam cv)'
    )
    return (
        f"no predictor is strong enough for lambda = {estimate.lam:.3g}. "
        f"{advice} lets the data choose a weaker penalty."
    )


def why_empty(space: Workspace, method: str, estimate: Estimate) -> str | None:
    if not space.penalty.kept[estimate.active].all():
        return None
    return _cause(space, method, estimate)
