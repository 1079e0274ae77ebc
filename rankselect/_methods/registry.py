"""The methods by their labels."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from rankselect._errors import RankSelectError, listing, quoted
from rankselect._methods import lassos
from rankselect._methods.estimate import Estimate
from rankselect._methods.lad import lad
from rankselect._methods.selection.selector import select
from rankselect._methods.workspace import Workspace
from rankselect._notes import notify

PAPER_METHODS = ("rL", "arL", "thrL", "LAD", "cv")
RAW_SCALE_METHODS = ("LAD", "cv")
_PRIVATE_ARGUMENTS = ("space", "path", "penalise_intercept")

Plan = dict[str, dict[str, Any]]  # each method's own arguments, by its label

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


def own_options(label: str) -> list[str]:
    return [name for name in inspect.signature(METHODS[label]).parameters if name not in _PRIVATE_ARGUMENTS]


def checked_arguments(label: str, arguments: Mapping[str, Any] | None) -> dict[str, Any]:
    for name in (arguments := dict(arguments or {})).keys() - (accepted := own_options(label)):
        raise RankSelectError(f"{label} has no option {quoted(name)}; it takes {listing(accepted, 8) or 'none'}.")
    return arguments


def arguments_for(labels: Iterable[str], lam: Any = None, **given: Any) -> Plan:
    """Each argument goes to the methods that take it. `lam` may instead be a mapping by method."""
    given = {name: value for name, value in given.items() if value is not None and (name, value) != ("solver", "auto")}
    plan = {label: {name: given[name] for name in given if name in own_options(label)} for label in labels}
    if isinstance(lam, Mapping):
        lams = {method_label(name): value for name, value in lam.items()}
    else:
        takes = "alpha" if lam == "permutation" else "lam"
        lams = {label: lam for label in plan if lam is not None and takes in own_options(label)}
    for label, value in lams.items():
        if label not in plan or "lam" not in own_options(label):
            raise RankSelectError(f"lam names {label}, which is not among the methods or has no lambda.")
        plan[label]["lam"] = value
    for name in {*given, *(["lam"] if lam is not None else [])} - {name for each in plan.values() for name in each}:
        notify(f"The option {name} has no effect on {', '.join(plan)}, and was not used.")
    return plan


def run_methods(space: Workspace, plan: Plan) -> dict[str, Estimate]:
    estimates = {label: METHODS[label](space, **arguments) for label, arguments in plan.items()}
    space.note_unused_options(list(plan))
    return estimates


def arguments_of(method: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The method's own arguments that made a fit with these settings."""
    arguments = {name: settings[name] for name in own_options(method) if settings.get(name) not in (None, "paper")}
    if "size_from" in settings:
        del arguments["size"]
    return arguments | ({"lam": None} if method == "thrL" and "lam" not in arguments else {})
