"""The methods by their labels, and which of a study's arguments goes to which."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from rankselect._errors import RankSelectError, glmnet_hint, listing, quoted
from rankselect._methods import lad, lassos
from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodCall, MethodRecord
from rankselect._methods.selection import selector
from rankselect._methods.workspace import Workspace
from rankselect._notes import notify, unused_option

Plan = dict[str, MethodCall]  # by label

_RECORDS = (
    lassos.RANK_LASSO,
    lassos.ADAPTIVE_RANK_LASSO,
    lassos.CV_RANK_LASSO,
    lassos.THRESHOLDED_RANK_LASSO,
    lad.LAD_LASSO,
    lassos.LASSO,
    selector.SELECT,
)
METHODS = {record.label: record for record in _RECORDS}
PAPER_METHODS = ("rL", "arL", "thrL", "LAD", "cv")
LABELS = tuple(dict.fromkeys([*PAPER_METHODS, *METHODS]))  # the paper's first

_STORED_FACTS = ("label", "title", "function", "fits_ranks", "absolute_loss", "has_lambda", "has_probabilities")


def find_method(name: object) -> MethodRecord:
    """By its label, or by the name of its function."""
    wanted = str(name).casefold().replace("-", "_")
    for label, record in METHODS.items():
        if wanted in (label.casefold(), record.function):
            return record
    raise RankSelectError(f"There is no method {quoted(name)}; the methods are {listing(METHODS, 10)}.")


def find_methods(names: str | Iterable[str]) -> list[MethodRecord]:
    if isinstance(names, str):
        names = [names]
    records = list(dict.fromkeys(map(find_method, names)))
    if not records:
        raise RankSelectError("methods is empty; name at least one.")
    return records


def stored_record(record: MethodRecord) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _STORED_FACTS}


def record_from(stored: Mapping[str, Any]) -> MethodRecord:
    """One of ours can be run again, whatever name it was given."""
    facts = {name: stored[name] for name in _STORED_FACTS}
    for record in METHODS.values():
        if record.function == facts["function"]:
            return replace(record, **facts)
    return MethodRecord(**facts)


def checked_call(record: MethodRecord, arguments: Mapping[str, Any] | None) -> MethodCall:
    arguments = dict(arguments or {})
    for name in arguments:
        if name not in record.arguments:
            accepted = listing(record.arguments, 8) or "none"
            raise RankSelectError(
                f"{record.label} has no option {quoted(name)}; it takes {accepted}.{glmnet_hint(name)}"
            )
    return MethodCall(record, arguments)


def _lambdas_by_label(records: list[MethodRecord], lam: Any) -> dict[str, Any]:
    if lam is None:
        return {}
    if isinstance(lam, Mapping):
        labels = [record.label for record in records]
        by_label = {}
        for name, value in lam.items():
            label = name if name in labels else find_method(name).label
            by_label[label] = value
        return by_label
    needed = "alpha" if lam == "permutation" else "lam"
    return {record.label: lam for record in records if needed in record.arguments}


def plan_for(records: list[MethodRecord], lam: Any = None, **given: Any) -> Plan:
    """Each argument goes to the methods that take it. `lam` may instead be a mapping by method."""
    given = {name: value for name, value in given.items() if value is not None and (name, value) != ("solver", "auto")}
    lambdas = _lambdas_by_label(records, lam)
    plan = {}
    for record in records:
        arguments = {name: value for name, value in given.items() if name in record.arguments}
        if record.label in lambdas and record.has_lambda:
            arguments["lam"] = lambdas.pop(record.label)
        plan[record.label] = MethodCall(record, arguments)
    if lambdas:
        raise RankSelectError(f"lam names {next(iter(lambdas))}, which is not among the methods or has no lambda.")
    if lam is not None:
        given["lam"] = lam
    for name in given:
        if not any(name in call.arguments for call in plan.values()):
            notify(unused_option(name, ", ".join(plan)))
    return plan


def run_methods(space: Workspace, plan: Plan) -> dict[str, Estimate]:
    estimates = {label: call.run(space) for label, call in plan.items()}
    space.note_unused_options(list(plan))
    return estimates


def run_method(space: Workspace, call: MethodCall) -> Estimate:
    label = call.record.label
    return run_methods(space, {label: call})[label]


def arguments_of(record: MethodRecord, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The method's own arguments that made a fit with these settings."""
    arguments = {name: settings[name] for name in record.arguments if settings.get(name) not in (None, "paper")}
    if "size_from" in settings:
        del arguments["size"]
    if record.has_lambda:
        arguments.setdefault("lam", None)  # the paper's, which is not every method's default
    return arguments
