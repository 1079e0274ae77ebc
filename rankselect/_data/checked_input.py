"""Whatever the caller gave is checked once, and becomes a Problem for each response."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rankselect._data import gaps, kept_gaps
from rankselect._data.columns import lookalike_note
from rankselect._data.design import Design, is_constant
from rankselect._data.encoding import Encoding
from rankselect._data.frames import as_frame, has_names, per_row
from rankselect._data.names import find_column, folded
from rankselect._data.penalty import named_columns, penalty_weights
from rankselect._data.predictors import NOTES, READING, Predictors
from rankselect._data.problem import Origin, Problem
from rankselect._data.recipe import Recipe
from rankselect._data.rows import MIN_ROWS
from rankselect._data.structure import structure_of
from rankselect._data.typed_columns import TypedColumns, classify
from rankselect._data.vectors import RowArguments, response_values
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import Note, NoteLog, note_kind, notify
from rankselect._options import Settings
from rankselect._types import Bools

LARGEST_SPREAD = 1e100  # beyond this, sums of squares leave the range of doubles


@note_kind("reading")
def response_among_predictors(column: str) -> str:
    return f"Column {column} is the response itself, so it is not used as a predictor."


@note_kind("reading")
def labels_not_fitted(columns: str) -> str:
    return f"Not fitted, as ids or labels of rows: {columns}. To fit one, give it the category dtype (--categorical)."


@note_kind()
def rows_dropped(dropped: int, rows: int, where: str, imputing_keeps_more: bool = False) -> str:
    advice = f" {gaps.IMPUTE} would keep more." if imputing_keeps_more else ""
    return f"Dropped {dropped:,} of {rows:,} rows for missing values in {where}.{advice}"


class ByPosition(NamedTuple):
    """A named response whose rows have no labels."""

    name: Any
    values: Any


class _SameRows(NamedTuple):
    """What responses share, when they follow each other with the same rows."""

    complete: bytes
    problem: Problem
    notes: list[Note]


def _with_sample_columns(given: Predictors, wanted: Iterable[Any]) -> Predictors:
    """Columns of a .fam file join the table when they are asked for by name."""
    if given.genotypes is None:
        return given
    asked = {folded(name) for name in wanted if isinstance(name, str)} - set(map(folded, given.frame.columns))
    samples = given.genotypes.samples
    return replace(given, frame=given.frame.assign(**{n: samples[n] for n in samples.columns if folded(n) in asked}))


def _check_design(problem: Problem, intercept: bool) -> None:
    design, terms = problem.design, problem.encoding.terms
    if not design.varies.any():
        raise RankSelectError("Every predictor is constant, so none can be selected.")
    usable = (design.sd == 0) | ((design.sd > 1 / LARGEST_SPREAD) & (design.sd < LARGEST_SPREAD))
    if not usable.all():
        raise RankSelectError(
            f"Column {quoted(terms[int(usable.argmin())])} varies on a scale outside 1e-100 to 1e100. Change its units."
        )
    if not intercept and (level := problem.penalty.kept & ~design.varies & (design.mean != 0)).any():
        raise RankSelectError(
            f"The kept column {quoted(terms[int(level.argmax())])} is constant, and glmnet gives a constant column no "
            "coefficient. Use intercept=True in its place."
        )


class CheckedInput:
    """X and the per-row options, checked. `responses` each hold a value per row or name a column of X.

    With `shared`, the responses that are columns of X stay among the predictors. The `wanted` columns are
    fitted even if they look like labels. With `partial_responses`, a response's gaps drop its rows whatever
    `missing` says.
    """

    def __init__(
        self,
        X: Any,
        responses: list[Any],
        settings: Settings,
        *,
        shared: bool = False,
        partial_responses: bool = False,
        wanted: Iterable[Hashable] = (),
    ) -> None:
        self._settings = settings
        self._partial_responses = partial_responses
        roles = {
            "sample_weight": settings.sample_weight,
            "folds": settings.fold_labels,
            "groups": settings.groups,
            "time": settings.time,
            "event": settings.event,
        }
        roles = {role: values for role, values in roles.items() if values is not None}
        wanted = [*wanted, *named_columns(settings)]
        given = _with_sample_columns(Predictors.of(X), [*responses, *roles.values(), *wanted])
        for stored in given.frame.attrs.get(NOTES, ()):
            notify(replace(Note.from_stored(stored), weight="reading"), again=True)
        self.index = given.frame.index.view()
        self.named = given.named
        vectors = {role: self._vector(given, values, role) for role, values in roles.items()}
        self.responses = [self._vector(given, values, "y") for values in responses]
        if len(self.index) < MIN_ROWS:
            raise RankSelectError(f"X has {counted(len(self.index), 'row')}; at least {MIN_ROWS} are needed.")

        role_names = {role: vectors[role].name for role, values in roles.items() if isinstance(values, str)}
        kept = set(map(folded, wanted))
        taken = [name for name in role_names.values() if folded(name) not in kept]
        self.in_x = [
            y.name for y, values in zip(self.responses, responses, strict=True) if self._is_in(given, y, values)
        ]
        self.table = self._predictors(given.without(taken + ([] if shared else self.in_x)), wanted)
        structure = structure_of(vectors, settings.kinship, self.index, given.labelled)
        self.row_arguments = RowArguments(vectors, settings.weight_type, structure)
        variants = None if given.genotypes is None else given.genotypes.variants
        self.origin = Origin(None, role_names, dict(given.frame.attrs.get(READING, {})), variants)
        self._last: _SameRows | None = None

    def _vector(self, given: Predictors, values: Any, role: str) -> pd.Series:
        if isinstance(values, ByPosition):
            return self._vector(given, values.values, role).rename(values.name)
        if not isinstance(values, str):
            partial = self._settings.missing != "error" or (role == "y" and self._partial_responses)
            return per_row(values, role, self.index, by_label=given.labelled, partial=partial)
        name = find_column(values, given.names, "response" if role == "y" else role, self.index)
        return given.frame[name] if name in given.frame.columns else given.select([name])[name]

    def _is_in(self, given: Predictors, y: pd.Series, values: Any) -> bool:
        if isinstance(values, str):
            return True
        if repeated := y.name is not None and y.name in given.frame.columns and given.frame[y.name].equals(y):
            notify(response_among_predictors(quoted(y.name)))
        return bool(repeated)

    def _predictors(self, given: Predictors, wanted: list[Hashable]) -> TypedColumns:
        if given.bulk is not None and not given.frame.shape[1]:
            table, identifiers = given.bulk, list[Hashable]()
        else:
            table, identifiers = classify(given.frame, wanted)
            table = table if given.bulk is None else table.followed_by(given.bulk)
        left_out = labels_not_fitted(listing(identifiers)) if identifiers else None
        if len(table.names) == 0:
            raise RankSelectError(f"X has no predictors. {left_out or ''}".strip())
        notify(left_out)
        return table

    @cached_property
    def _whole(self) -> Design | None:
        """Clean numbers, the usual case, are proved so by their means, which the fit needs anyway."""
        if (
            self.table.categories
            or self.row_arguments.gaps
            or self.row_arguments.weights is not None
            or self.table.numbers.on_disk
        ):
            return None
        design = Design.of(self.table.numbers)
        return design if np.isfinite(design.mean).all() else None

    @cached_property
    def _gaps(self) -> dict[Hashable, Bools]:
        return {} if self._whole else gaps.gaps_by_column(self.table, self.index)

    @cached_property
    def _kept_gaps(self) -> dict[Hashable, Bools]:
        if self._settings.missing != "impute":
            return {}
        return kept_gaps.in_kept_columns(self._gaps, self.table, self.named, self._settings)

    def _complete_rows(self, unanswered: gaps.Gaps) -> Bools:
        missing = self._settings.missing
        n = len(self.index)
        in_x = gaps.described(self._gaps)
        elsewhere = {**unanswered, **self.row_arguments.gaps}
        fatal = elsewhere if missing == "impute" else {**elsewhere, **in_x}
        if not fatal:
            return np.ones(n, bool)
        only_unanswered = self._partial_responses and len(fatal) == len(unanswered)
        if missing == "error" and not only_unanswered:
            gaps.refuse_gaps(fatal, self.index, gaps.choices(in_x, elsewhere, n))
        used = ~gaps.incomplete_rows(fatal, n)
        left = int(used.sum())
        where = gaps.worst_columns(fatal)
        could_impute = missing == "drop" and bool(in_x)
        if left < MIN_ROWS:
            advice = gaps.choices(in_x, elsewhere, n) if could_impute else ""
            raise RankSelectError(f"{rows_dropped(n - left, n, where)} That leaves too few. {advice}".strip())
        notify(rows_dropped(n - left, n, where, could_impute and 2 * left < n))
        return used

    def _usable_rows(self, complete: Bools) -> Bools:
        used = complete.copy()
        used = kept_gaps.usable_rows(self._kept_gaps, used, self._settings.fill, self.table.numbers.on_disk)
        if self.row_arguments.weights is not None:
            used &= self.row_arguments.weights > 0
            if used.sum() < MIN_ROWS:
                raise RankSelectError(f"sample_weight is above zero in fewer than {MIN_ROWS} rows.")
        return used

    def _on_rows(self, used: Bools, complete: Bools) -> Problem:
        """All of a problem but its response."""
        gaps.note_filling(self._gaps, used, len(self.table.names), self._settings.fill)
        rows = self.row_arguments.rows(used, complete)
        all_used = used.all()
        table = self.table if all_used else self.table.take(np.flatnonzero(used))
        labels = self.index if all_used else self.index[used]
        encoding = Encoding.learn(table, self.named)
        if self._whole and all_used:
            design = replace(self._whole, rows=rows)
        else:
            fill = bool(self._gaps) and self._settings.missing == "impute"
            design = Design.of(encoding.matrix(table), rows, fill=fill)
        weights = penalty_weights(self._settings, encoding)
        design = design.following(Recipe.of(self._settings, design.x, encoding, weights, self.origin.variants))
        notify(lookalike_note(encoding.levels))
        problem = Problem(design, np.empty(0), weights, encoding, labels, origin=replace(self.origin, used=used))
        _check_design(problem, self._settings.intercept)
        return problem

    def problem(self, y: pd.Series) -> Problem:
        name = "y" if y.name is None else y.name
        values, levels = response_values(y, name)
        gaps.refuse_infinite(values, f"The response {quoted(name)}", self.index)
        complete = self._complete_rows(gaps.only_incomplete({f"the response {quoted(name)}": np.isnan(values)}))
        used = self._usable_rows(complete)
        values = values[used]
        if is_constant(values):
            raise RankSelectError(f"The response {quoted(name)} is constant, so nothing can explain it.")
        if self._last is None or self._last.complete != complete.tobytes():
            with NoteLog(quiet=True).collecting() as notes:
                self._last = _SameRows(complete.tobytes(), self._on_rows(used, complete), notes)
        for note in self._last.notes:
            notify(note)
        return replace(self._last.problem, y=values, response=str(name), response_levels=levels)


def prepare(X: Any, y: Any, settings: Settings) -> Problem:
    checked = CheckedInput(X, [y], settings)
    return checked.problem(checked.responses[0])


def response_list(y: Any) -> list[Any]:
    """One response, a list of column names, or a table of responses, as a list."""
    if isinstance(y, list | tuple | pd.Index) and len(y) > 0 and all(isinstance(name, str) for name in y):
        return list(dict.fromkeys(y))
    if isinstance(y, str) or len(getattr(y, "shape", ())) != 2 or (y.shape[1] == 1 and not has_names(y)):
        return [y]
    frame = as_frame(y)
    if isinstance(y, pd.DataFrame):
        return [column for _, column in pd.DataFrame(frame).items()]  # without attrs, which each would copy
    names = frame.columns if has_names(y) else [f"y{number}" for number in range(1, frame.shape[1] + 1)]
    return [ByPosition(name, column.array) for name, (_, column) in zip(names, frame.items(), strict=True)]
