"""The methods by their labels."""

from collections.abc import Callable, Iterable
from functools import partial

from rankselect._errors import RankSelectError, listing, quoted
from rankselect._methods import lassos
from rankselect._methods.estimate import Estimate
from rankselect._methods.lad import lad
from rankselect._methods.selector import select
from rankselect._methods.workspace import Workspace

PAPER_METHODS = ("rL", "arL", "thrL", "LAD", "cv")

METHODS: dict[str, Callable[..., Estimate]] = {
    "rL": lassos.rank_lasso,
    "arL": lassos.adaptive_rank_lasso,
    "cvrL": partial(lassos.rank_lasso, lam="cv"),
    "thrL": lassos.thresholded_rank_lasso,
    "LAD": lad,
    "cv": lassos.lasso,
    "select": select,
}

DESCRIPTIONS = {
    "rL": "RankLasso",
    "arL": "adaptive RankLasso",
    "cvrL": "cross-validated RankLasso",
    "thrL": "thresholded RankLasso",
    "LAD": "LADLasso",
    "cv": "ordinary lasso, cross-validated",
    "select": "rankselect's own selector (not in the paper)",
}


def method_label(name: object) -> str:
    for label in METHODS:
        if label.casefold() == str(name).casefold():
            return label
    raise RankSelectError(f"There is no method {quoted(name)}; the methods are {listing(METHODS, 10)}.")


def method_labels(names: str | Iterable[str]) -> list[str]:
    labels = [method_label(name) for name in ([names] if isinstance(names, str) else names)]
    if not labels:
        raise RankSelectError("methods is empty; name at least one.")
    return list(dict.fromkeys(labels))


def run_methods(space: Workspace, labels: Iterable[str], solver: str = "auto") -> dict[str, Estimate]:
    """Each method at its defaults."""
    return {label: lad(space, solver=solver) if label == "LAD" else METHODS[label](space) for label in labels}
