"""Reading a study's `methods`: ours by label or with their own options, and the user's own, each under a name."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rankselect._errors import RankSelectError, listing, quoted, suggestion
from rankselect._methods.outside.method import default_name, library_of, outside_record
from rankselect._methods.record import MethodCall, MethodRecord
from rankselect._methods.registry import METHODS, find_method, plan_for
from rankselect._options import DECLARED

_HEADINGS = ("term", "probability", "role", "response")  # of the columns that stand beside the methods' in a table


@dataclass(frozen=True, eq=False)
class Contender:
    """A method in a study, with the shared `options` that it sets for itself.

    `description` says what it is, unless it is one of ours just as its label gives it.
    """

    call: MethodCall
    options: Mapping[str, Any] = field(default_factory=dict)
    description: str | None = None

    @property
    def name(self) -> str:
        return self.call.record.label


def _check_option(name: str, record: MethodRecord, option: str) -> None:
    if option not in DECLARED:
        hint = suggestion(option, [*record.arguments, *DECLARED])
        if option == "alpha":
            hint = " glmnet's alpha is l1_ratio."
        own = listing(record.arguments, 8) or "none"
        raise RankSelectError(f"{name} has no option {quoted(option)}; it takes {own} and the shared options.{hint}")
    if DECLARED[option].per_row and option != "folds":
        raise RankSelectError(
            f"{option} describes the rows, which all the methods share. Give it to the study, and not to {name}."
        )


def _as_a_call(record: MethodRecord, options: Mapping[str, Any]) -> str:
    pairs = (f"{option}={quoted(value)}" for option, value in {**record.presets, **options}.items())
    return f"{record.function}({', '.join(pairs)})"


def _one_of_ours(name: str | None, given: Mapping[str, Any]) -> Contender:
    options = dict(given)
    try:
        record = find_method(options.pop("method", name))
    except RankSelectError as error:
        if "method" in given:
            raise
        raise RankSelectError(
            f'The options of {quoted(name)} need an entry "method" to say which of ours it is: {listing(METHODS, 10)}.'
        ) from error
    name = name or record.label
    if name in METHODS and name != record.label:
        raise RankSelectError(f"{quoted(name)} is the label of another method. Give this one another name.")
    arguments = {option: options.pop(option) for option in record.arguments if option in options}
    for option in options:
        _check_option(name, record, option)
    if name == record.label and not arguments and not options:
        return Contender(MethodCall(record))
    call = MethodCall(replace(record, label=name), arguments)
    return Contender(call, options, _as_a_call(record, arguments | options))


def contender(name: str | None, given: Any) -> Contender:
    """With no `name`, it takes its label, or the name of its class or function."""
    if isinstance(given, str):
        given = {"method": given}
    if isinstance(given, Mapping):
        return _one_of_ours(name, given)
    name = name or default_name(given)
    if name in METHODS:
        raise RankSelectError(f"{quoted(name)} is the label of one of our methods. Give yours another name.")
    record = outside_record(name, given)
    description = ", from ".join(filter(None, [record.title, library_of(given)]))
    return Contender(MethodCall(record), description=description)


def entries(methods: Any) -> Iterator[tuple[str | None, Any]]:
    """Each method as it was given, with its name if it has one."""
    if isinstance(methods, str | Mapping) or hasattr(methods, "fit") or not isinstance(methods, Iterable):
        methods = [methods]
    for item in methods:
        if not isinstance(item, Mapping) or isinstance(item.get("method"), str):
            yield None, item
            continue
        for name, given in item.items():
            if not isinstance(name, str) or not name.strip() or name in _HEADINGS:
                raise RankSelectError(f"A method cannot be named {quoted(name)}. Give it another name, as text.")
            yield name, given


def find_contenders(methods: Any) -> dict[str, Contender]:
    found: dict[str, Contender] = {}
    for name, given in entries(methods):
        new = contender(name, given)
        earlier = found.setdefault(new.name, new)
        if earlier is not new and (earlier.description or new.description):
            raise RankSelectError(f"Two methods are named {quoted(new.name)}. Name each, as in {{'mine': method}}.")
    if not found:
        raise RankSelectError("methods is empty; name at least one.")
    return found


def with_arguments(contenders: dict[str, Contender], lam: Any, **given: Any) -> list[Contender]:
    """The study's arguments go to the methods that take them, unless a method sets its own."""
    plan = plan_for([each.call.record for each in contenders.values()], lam, **given)
    return [
        replace(each, call=replace(each.call, arguments={**plan[name].arguments, **each.call.arguments}))
        for name, each in contenders.items()
    ]


def recorded_methods(contenders: Iterable[Contender]) -> dict[str, Any]:
    """For a study's settings: the names, and what each is that its name does not say."""
    contenders = list(contenders)
    own = {f"method {each.name}": each.description for each in contenders if each.description}
    return {"methods": [each.name for each in contenders], **own}
