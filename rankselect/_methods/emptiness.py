"""Why a method found nothing, and what to try."""

from collections.abc import Mapping
from typing import Any

from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodRecord
from rankselect._methods.workspace import CV_RULES, Workspace
from rankselect._notes import Note, note_kind

_FOR_TIES = 'rank_lasso with ties="average" and lam="permutation" (fit --method rL --ties average --lam permutation)'


def _of_select(estimate: Estimate) -> str:
    assert estimate.posterior is not None
    if estimate.posterior.sets:
        return "no single predictor is likely enough, because near-copies share the signal."
    if not estimate.details["signal"]:
        chance = estimate.details["signal_probability"]
        return f"no predictor stands out from noise; the probability that any belongs is {chance:.2f}."
    best = estimate.details["best_probability"]
    if (fdr := estimate.details.get("fdr")) is not None:
        return f"the likeliest predictor has a probability of {best:.2f}, and fdr={fdr:g} needs {1 - fdr:.2f}."
    return f"no predictor is more likely than not; the likeliest has a probability of {best:.2f}."


def _of_a_cut(details: Mapping[str, Any]) -> str | None:
    if details.get("size") == 0 and "size_from" not in details:
        return "size is 0."
    if "threshold" in details:
        cut = f"the threshold {details['threshold']:g}"
    elif "criterion" in details:
        cut = f"the criterion {details['criterion']}"
    else:
        return None
    return f"no predictor that the lasso offered passes {cut}. Fit without it to see the candidates."


def _of_ties(space: Workspace, method: MethodRecord, details: Mapping[str, Any]) -> str | None:
    tied = space.ties.heavy_share()
    if not tied:
        return None
    if method.absolute_loss:
        return f"{tied:.0%} of the responses are equal, so their median hardly moves. Use select, or {_FOR_TIES}."
    at_default = details.get("lam") == "paper" or details.get("size") == 0
    if method.fits_ranks and (at_default or space.settings.ties == "max"):
        return (
            f"{tied:.0%} of the responses are equal, so the ranks vary less "
            f"than the paper's lambda expects. Use select, or {_FOR_TIES}."
        )
    return None


def _of_the_penalty(method: MethodRecord, estimate: Estimate) -> str:
    details = estimate.details
    rule = details.get("lam")
    if details.get("size") == 0:
        return (
            "it keeps as many as arL does, which is none. "
            'criterion="mbic2" (fit --method thrL --criterion mbic2) cuts by the fit instead.'
        )
    if rule == "permutation":
        return f"no predictor stands out more than one would in shuffled data, at a level of {details['alpha']:g}."
    if rule in CV_RULES and not method.is_adaptive:
        better = "clearly better" if rule == "cv1se" else "better"
        reason = f"no model predicted held-out rows {better} than none."
        if not method.fits_ranks and not method.absolute_loss:
            reason += " Outliers in y can cause this, and the rank methods resist them."
        return reason
    advice = 'lam="cv" (--lam cv)'
    if method.is_adaptive:
        advice = 'lam="cv" with lam_adaptive="cv" (fit --method arL --lam cv --lam-adaptive cv)'
    return (
        f"no predictor is strong enough for lambda = {estimate.lam:.3g}. "
        f"{advice} lets the data choose a weaker penalty."
    )


def _reason(space: Workspace, method: MethodRecord, estimate: Estimate) -> str:
    if not space.penalty.paying.any():
        return "every predictor is kept, ruled out or constant."
    if method.has_probabilities:
        return _of_select(estimate)
    if not method.has_lambda:
        return "that is its own answer."
    return _of_a_cut(estimate.details) or _of_ties(space, method, estimate.details) or _of_the_penalty(method, estimate)


@note_kind("remark")
def nothing_selected(method: str, reason: str) -> str:
    return f"{method} selected nothing: {reason}"


def why_empty(space: Workspace, method: MethodRecord, estimate: Estimate) -> Note | None:
    if not space.penalty.kept[estimate.active].all():
        return None
    return nothing_selected(method.label, _reason(space, method, estimate))
