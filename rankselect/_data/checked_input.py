"""Whatever the caller gave is checked once, and becomes a Problem for each response."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rankselect._data import gaps
from rankselect._data.columns import lookalike_notes
from rankselect._data.design import Design, is_constant
from rankselect._data.encoding import Encoding, TypedColumns, classify
from rankselect._data.frames import as_frame, has_names, per_row
from rankselect._data.names import find_column, folded
from rankselect._data.penalty import named_columns, penalty_weights
from rankselect._data.predictors import NOTES, READING, Predictors
from rankselect._data.problem import Origin, Problem
from rankselect._data.rows import MIN_ROWS
from rankselect._data.vectors import RowArguments, response_values
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import notify
from rankselect._options import Settings
from rankselect._types import Bools

LARGEST_SPREAD = 1e100  # beyond this, sums of squares leave the range of doubles


class ByPosition(NamedTuple):
    """A named response whose rows have no labels."""

    name: Any
    values: Any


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
        self._settings, self._notes, self._partial_responses = settings, list[str](), partial_responses
        roles = {"sample_weight": settings.sample_weight, "folds": settings.fold_labels, "groups": settings.groups}
        roles = {role: values for role, values in roles.items() if values is not None}
        wanted = [*wanted, *named_columns(settings)]
        given = _with_sample_columns(Predictors.of(X), [*responses, *roles.values(), *wanted])
        self.index, self.named = given.frame.index.view(), given.named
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
        self.row_arguments = RowArguments(vectors, settings.weight_type)
        attrs, variants = given.frame.attrs, None if given.genotypes is None else given.genotypes.variants
        self.earlier_notes = tuple(attrs.get(NOTES, ()))
        self.origin = Origin(
            None, role_names, dict(attrs.get(READING, {})), variants, (*self.earlier_notes, *self._notes)
        )
        self._last: tuple[bytes, Problem] | None = None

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
            self._notes.append(f"Column {quoted(y.name)} is the response itself, so it is not used as a predictor.")
        return bool(repeated)

    def _predictors(self, given: Predictors, wanted: list[Hashable]) -> TypedColumns:
        if given.bulk is not None and not given.frame.shape[1]:
            table, identifiers = given.bulk, list[Hashable]()
        else:
            table, identifiers = classify(given.frame, wanted)
            table = table if given.bulk is None else table.followed_by(given.bulk)
        if identifiers:
            self._notes.append(
                f"Not fitted, as ids or labels of rows: {listing(identifiers)}. To fit one, give it the category "
                "dtype (--categorical)."
            )
        if len(table.names) == 0:
            raise RankSelectError(" ".join(["X has no predictors.", *self._notes]))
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
    def _gaps(self) -> gaps.Gaps:
        return {} if self._whole else gaps.gaps_by_column(self.table, self.index)

    def _usable_rows(self, unanswered: gaps.Gaps, notes: list[str]) -> Bools:
        missing, n = self._settings.missing, len(self.index)
        absent = {**unanswered, **self.row_arguments.gaps}
        fatal = absent if missing == "impute" else {**absent, **self._gaps}
        if missing == "error" and len(fatal) > self._partial_responses * len(unanswered):
            gaps.refuse_gaps(fatal, self.index, gaps.choices(self._gaps, absent, n))
        used = ~gaps.incomplete_rows(fatal, n)
        if fatal:
            notes.append(f"Dropped {n - used.sum():,} of {n:,} rows for missing values in {gaps.worst_columns(fatal)}.")
            advice = gaps.choices(self._gaps, absent, n) if missing == "drop" and self._gaps else ""
            if used.sum() < MIN_ROWS:
                raise RankSelectError(f"{notes[-1]} That leaves too few. {advice}".strip())
            notes[-1] += f" {gaps.IMPUTE} would keep more." if advice and used.mean() < 0.5 else ""
        if self.row_arguments.weights is not None:
            used &= self.row_arguments.weights > 0
            if used.sum() < MIN_ROWS:
                raise RankSelectError(f"sample_weight is above zero in fewer than {MIN_ROWS} rows.")
        return used

    def _on_rows(self, used: Bools) -> Problem:
        """All of a problem but its response. Responses that follow each other with the same rows share it."""
        if self._last is None or self._last[0] != used.tobytes():
            notes = gaps.filling_notes(self._gaps, used, len(self.table.names))
            rows, fill = self.row_arguments.rows(used, notes), bool(self._gaps) and self._settings.missing == "impute"
            table = self.table if used.all() else self.table.take(np.flatnonzero(used))
            encoding = Encoding.learn(table, self.named)
            if self._whole and used.all():
                design = replace(self._whole, rows=rows)
            else:
                design = Design.of(encoding.matrix(table), rows, fill=fill)
            weights, origin = penalty_weights(self._settings, encoding), replace(self.origin, used=used)
            notes += lookalike_notes(encoding.levels)
            problem = Problem(
                design,
                np.empty(0),
                weights,
                encoding,
                self.index if used.all() else self.index[used],
                notes=tuple(notes),
                origin=origin,
            )
            _check_design(problem, self._settings.intercept)
            self._last = used.tobytes(), problem
        return self._last[1]

    def problem(self, y: pd.Series) -> Problem:
        name, notes = "y" if y.name is None else y.name, list(self._notes)
        values, levels = response_values(y, name)
        gaps.refuse_infinite(values, f"The response {quoted(name)}", self.index)
        used = self._usable_rows(gaps.only_incomplete({f"the response {quoted(name)}": np.isnan(values)}), notes)
        values = values[used]
        if is_constant(values):
            raise RankSelectError(f"The response {quoted(name)} is constant, so nothing can explain it.")
        problem = self._on_rows(used)
        for note in (notes := notes + list(problem.notes)):
            notify(note)
        notes = [*self.earlier_notes, *notes]
        return replace(problem, y=values, response=str(name), response_levels=levels, notes=tuple(notes))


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
