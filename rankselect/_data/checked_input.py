"""Whatever the caller gave is checked once, and becomes a Problem for each response."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rankselect._data import gaps, kept_gaps, usable_rows
from rankselect._data.columns import lookalike_note
from rankselect._data.design import Design
from rankselect._data.encoding import Encoding
from rankselect._data.frames import as_frame, has_names, per_row
from rankselect._data.names import find_column, folded
from rankselect._data.penalty import named_columns, penalty_weights
from rankselect._data.predictors import NOTES, READING, Predictors
from rankselect._data.problem import Origin, Problem
from rankselect._data.recipe import Recipe
from rankselect._data.rounding import is_constant
from rankselect._data.row_order import note_other_orders
from rankselect._data.rows import MIN_ROWS
from rankselect._data.structure import structure_of
from rankselect._data.vectors import RowArguments, response_values
from rankselect._errors import RankSelectError, counted, quoted
from rankselect._notes import Note, NoteLog, note_kind, notify
from rankselect._options import Settings
from rankselect._types import Bools

LARGEST_SPREAD = 1e100  # beyond this, sums of squares leave the range of doubles


@note_kind("reading")
def response_among_predictors(column: str) -> str:
    return f"Column {column} is the response itself, so it is not used as a predictor."


class ByPosition(NamedTuple):
    """A named response whose rows have no labels."""

    name: Any
    values: Any


class _SameRows(NamedTuple):
    """What responses share, when they follow each other with the same rows."""

    complete: bytes
    problem: Problem
    notes: list[Note]


def _check_design(problem: Problem, intercept: bool) -> None:
    design = problem.design
    terms = problem.encoding.terms
    if not design.varies.any():
        raise RankSelectError("Every predictor is constant, so none can be selected.")
    usable = (design.sd == 0) | ((design.sd > 1 / LARGEST_SPREAD) & (design.sd < LARGEST_SPREAD))
    if not usable.all():
        raise RankSelectError(
            f"Column {quoted(terms[int(usable.argmin())])} varies on a scale outside 1e-100 to 1e100. Change its units."
        )
    if intercept:
        return
    level = problem.penalty.kept & ~design.varies & (design.mean != 0)
    if level.any():
        raise RankSelectError(
            f"The kept column {quoted(terms[int(level.argmax())])} is constant, and glmnet gives a constant column no "
            "coefficient. Use intercept=True in its place."
        )


def _is_a_column(given: Predictors, y: pd.Series, as_given: Any) -> bool:
    """Whether the response was named, or X repeats it."""
    if isinstance(as_given, str):
        return True
    if y.name is None or y.name not in given.frame.columns or not given.frame[y.name].equals(y):
        return False
    notify(response_among_predictors(quoted(y.name)))
    return True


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
        given = Predictors.of(X).with_sample_columns([*responses, *roles.values(), *wanted])
        for stored in given.frame.attrs.get(NOTES, ()):
            notify(replace(Note.from_stored(stored), weight="reading"), again=True)
        self.index = given.frame.index.view()
        self.named = given.named
        vectors = {role: self._vector(given, values, role) for role, values in roles.items()}
        self.responses = [self._vector(given, values, "y") for values in responses]
        if len(self.index) < MIN_ROWS:
            raise RankSelectError(f"X has {counted(len(self.index), 'row')}; at least {MIN_ROWS} are needed.")
        if responses and not given.labelled:
            note_other_orders({"y": responses[0], **roles, "kinship": settings.kinship})

        role_names = {role: vectors[role].name for role, values in roles.items() if isinstance(values, str)}
        kept = set(map(folded, wanted))
        left_out = [name for name in role_names.values() if folded(name) not in kept]
        pairs = zip(self.responses, responses, strict=True)
        self.in_x = [y.name for y, values in pairs if _is_a_column(given, y, values)]
        if not shared:
            left_out += self.in_x
        self.table = given.typed(left_out, wanted)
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
        if name in given.frame.columns:
            return given.frame[name]
        return given.select([name])[name]

    @cached_property
    def _clean_design(self) -> Design | None:
        """Clean numbers, the usual case, are proved so by their means, which the fit needs anyway."""
        rows_may_go = self.row_arguments.gaps or self.row_arguments.weights is not None
        if rows_may_go or self.table.categories or self.table.numbers.on_disk:
            return None
        design = Design.of(self.table.numbers)
        if not np.isfinite(design.mean).all():
            return None
        return design

    @cached_property
    def _gaps(self) -> dict[Hashable, Bools]:
        if self._clean_design is not None:
            return {}
        return gaps.gaps_by_column(self.table, self.index)

    @cached_property
    def _kept_gaps(self) -> dict[Hashable, Bools]:
        return kept_gaps.in_kept_columns(self._gaps, self.table, self.named, self._settings)

    def _kept_gaps_if_imputing(self) -> dict[Hashable, Bools]:
        imputing = replace(self._settings, missing="impute")
        return kept_gaps.in_kept_columns(self._gaps, self.table, self.named, imputing)

    def _rows_for(self, unanswered: gaps.Gaps) -> tuple[Bools, Bools]:
        """The rows that are complete, and those of them that are fitted."""
        settings = self._settings
        elsewhere = {**unanswered, **self.row_arguments.gaps}
        excused = unanswered if self._partial_responses else {}
        complete = usable_rows.complete_rows(
            self.index, self._gaps, elsewhere, settings.missing, excused, self._kept_gaps_if_imputing
        )
        adjustable = kept_gaps.usable_rows(self._kept_gaps, complete, settings.fill, self.table.numbers.on_disk)
        return complete, usable_rows.with_some_weight(adjustable, self.row_arguments.weights)

    def _on_rows(self, used: Bools, complete: Bools) -> Problem:
        """All of a problem but its response."""
        gaps.note_filling(self._gaps, used, len(self.table.names), self._settings.fill)
        rows = self.row_arguments.rows(used, complete)
        table = self.table
        labels = self.index
        if not used.all():
            table = table.take(np.flatnonzero(used))
            labels = labels[used]
        encoding = Encoding.learn(table, self.named)
        if table is self.table and self._clean_design is not None:
            design = replace(self._clean_design, rows=rows)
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
        complete, used = self._rows_for(gaps.only_incomplete({f"the response {quoted(name)}": np.isnan(values)}))
        values = values[used]
        if is_constant(values):
            raise RankSelectError(f"The response {quoted(name)} is constant, so nothing can explain it.")
        if self._last is None or self._last.complete != complete.tobytes():
            with NoteLog(quiet=True).collecting() as notes:
                self._last = _SameRows(complete.tobytes(), self._on_rows(used, complete), notes)
        self._last.problem.rows.structure.check_apart_from(values)
        for note in self._last.notes:
            notify(note)
        return replace(self._last.problem, y=values, response=str(name), response_levels=levels)


def prepare(X: Any, y: Any, settings: Settings) -> Problem:
    checked = CheckedInput(X, [y], settings)
    return checked.problem(checked.responses[0])


def _is_list_of_names(y: Any) -> bool:
    if not isinstance(y, list | tuple | pd.Index) or len(y) == 0:
        return False
    return all(isinstance(name, str) for name in y)


def _is_table(y: Any) -> bool:
    """One column with no name is a vector."""
    shape: tuple[int, ...] = getattr(y, "shape", ())
    return len(shape) == 2 and (shape[1] != 1 or has_names(y))


def response_list(y: Any) -> list[Any]:
    """One response, a list of column names, or a table of responses, as a list."""
    if _is_list_of_names(y):
        return list(dict.fromkeys(y))
    if not _is_table(y):
        return [y]
    frame = as_frame(y)
    if isinstance(y, pd.DataFrame):
        return [column for _, column in pd.DataFrame(frame).items()]  # without attrs, which each would copy
    if not has_names(y):
        frame = frame.set_axis([f"y{place + 1}" for place in range(frame.shape[1])], axis=1)
    return [ByPosition(name, column.array) for name, column in frame.items()]
