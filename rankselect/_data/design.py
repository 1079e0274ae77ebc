"""The numeric predictors with their rows and column moments."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rankselect._data.matrix import Dense, Matrix, blocks
from rankselect._data.matrix.rewriting import rewritten
from rankselect._data.neighbours import Neighbourhood
from rankselect._data.preparation import Preparation
from rankselect._data.recipe import Recipe
from rankselect._data.rounding import DOUBLE_ROUNDING, rounded_constants
from rankselect._data.rows import Rows
from rankselect._types import Bools, Floats, Ints

# Below this share of the second moment, a one-pass variance has lost too many digits.
CANCELLATION = 1e-4
_DRIFT_BY_ROUNDING = 1e-9  # relative to a column's root mean square
_CELLS_SCORED_AT_ONCE = 2**23


def exact_moments(x: Matrix, share: Floats, columns: Ints) -> tuple[Floats, Floats]:
    """Two-pass mean and SD of some columns; exactly 0 for one that is constant where share > 0."""
    used = share > 0
    mean = np.empty(len(columns))
    sd = np.empty(len(columns))
    for part, block in x.in_blocks(columns):
        values = block[used]
        origin = values[0].copy()
        values -= origin
        shift = share[used] @ values
        values -= shift
        largest = np.abs(values).max(axis=0)
        values /= np.where(largest > 0, largest, 1.0)
        mean[part] = origin + shift
        sd[part] = largest * np.sqrt(share[used] @ values**2)
    return mean, sd


def moments_of(x: Matrix, shares: Floats, skip: Bools | None = None) -> tuple[Floats, Floats]:
    """Means and SDs under one set of shares or several. Columns in `skip` are known to be constant."""
    with np.errstate(all="ignore"):  # a non-finite mean is how CheckedInput finds bad cells
        mean, second = x.moments(shares)
        variance = second - mean**2
        sd = np.sqrt(np.maximum(variance, 0))
        # Squares of tiny values vanish, so a column is all zeros only if its mean is zero too.
        doubtful = (variance <= CANCELLATION * second) & ((second > 0) | (mean != 0))
        if skip is not None:
            doubtful[..., skip] = False
            sd[..., skip] = 0
        if doubtful.any():
            for share, means, sds, again in zip(*np.atleast_2d(shares, mean, sd, doubtful), strict=True):
                means[again], sds[again] = exact_moments(x, share, np.flatnonzero(again))
    return mean, sd


def _origin_and_unit(mean: Floats, sd: Floats, centred: bool) -> tuple[Floats, Floats]:
    if not centred:
        sd = np.hypot(sd, mean)
        mean = np.zeros(len(mean))
    return mean, np.where(sd > 0, sd, 1.0)


@dataclass(frozen=True, eq=False)
class Design:
    """`sd` is the 1/n standard deviation, as glmnet takes it.

    `as_given` is X before any gap or rounding was mended, and before `recipe` was followed.
    """

    x: Matrix
    rows: Rows
    mean: Floats
    sd: Floats
    as_given: Matrix | None = None
    recipe: Recipe | None = None

    @classmethod
    def of(cls, x: Matrix | Floats, rows: Rows | None = None, *, fill: bool = False) -> "Design":
        given = x if isinstance(x, Matrix) else Dense(x)
        rows = rows or Rows(given.shape[0])
        x = given
        if fill or given.on_disk:
            x = given.filled(rows.share)
        mean, sd = moments_of(x, rows.share)
        flat = rounded_constants(x, mean, sd)
        if len(flat):
            # glmnet would standardise the rounding, so it is taken out of the data.
            mean[flat] = np.where(np.abs(mean[flat]) < DOUBLE_ROUNDING, 0, mean[flat])
            sd[flat] = 0
            x = x.with_constant(flat, mean[flat])
        if x is given:
            return cls(x, rows, mean, sd)
        return cls(x, rows, mean, sd, given)

    def following(self, recipe: Recipe | None) -> "Design":
        """With the scores and the filling that a recipe asks for, learned from these rows."""
        if recipe is None:
            return self
        given = self.as_given or self.x
        recipe = recipe.within(self.varies)
        if recipe.helping.any():
            around = self._neighbourhood(recipe)
            design = Design.of(rewritten(around.x, around.with_gaps.suspects(), around.filled), self.rows)
        else:
            design = Design.of(recipe.applied(given, self.share), self.rows, fill=True)
        if design.x is given:
            return replace(design, recipe=recipe)
        return replace(design, as_given=given, recipe=recipe)

    def _neighbourhood(self, recipe: Recipe) -> Neighbourhood:
        with_gaps = recipe.applied(self.as_given or self.x, self.share)
        with_means = Design.of(with_gaps, self.rows, fill=True)
        return Neighbourhood(with_gaps, with_means.x, self.rows, with_means.mean, with_means.sd, recipe.helping)

    def preparation(self, terms: Ints) -> Preparation:
        """What other rows need, for these terms to be scored and filled as they were here."""
        if self.recipe is None:
            return Preparation()
        given = self.as_given or self.x
        if not self.recipe.helping.any():
            return self.recipe.learned(given, self.share, terms)
        around = self._neighbourhood(self.recipe)
        regressions = around.regressions(terms)
        terms = Preparation(regressions=regressions).with_neighbours(terms)
        fills = dict(zip(terms.tolist(), around.mean[terms].tolist(), strict=True))
        return Preparation(self.recipe.learned(given, self.share, terms).knots, fills, regressions)

    def in_own_units(self) -> Matrix:
        """X with no scores in place of its values."""
        if self.as_given is None or self.recipe is None or not self.recipe.scored.any():
            return self.x
        return self.as_given.filled(self.share)

    @property
    def n(self) -> int:
        return self.x.shape[0]

    @property
    def p(self) -> int:
        return self.x.shape[1]

    @property
    def share(self) -> Floats:
        return self.rows.share

    @cached_property
    def varies(self) -> Bools:
        return self.sd > 0

    def origin_and_unit(self, centred: bool) -> tuple[Floats, Floats]:
        """The origin and unit that give each column a mean square of 1."""
        return _origin_and_unit(self.mean, self.sd, centred)

    def scaled(self, columns: Ints, centred: bool = True) -> Floats:
        """These columns from that origin, in that unit."""
        origin, unit = _origin_and_unit(self.mean[columns], self.sd[columns], centred)
        values = self.x.columns(columns)
        values -= origin
        values /= unit
        return values

    def centred_products(self, vectors: Floats) -> Floats:
        """vectors @ (X - mean), in one pass over X."""
        products = self.x.products(vectors)
        products -= vectors.sum(axis=-1, keepdims=True) * self.mean
        return products

    def is_unchanged(self) -> bool:
        """X may be the caller's own array, which can be written to after a fit. This goes by its moments."""
        mean, sd = moments_of(self.x, self.share)
        drift = np.maximum(np.abs(mean - self.mean), np.abs(sd - self.sd))
        return bool((drift <= _DRIFT_BY_ROUNDING * np.hypot(self.mean, self.sd)).all())

    def centred_scores(self, coef: Floats) -> Floats:
        """X coef less its mean."""
        active = np.flatnonzero(coef != 0)
        return self.x.times(active, coef[active], self.mean[active])

    def values_under(self, trained: "Design", terms: Ints) -> Floats:
        """These terms, scored and filled as they were in other rows."""
        preparation = trained.preparation(terms)
        read = preparation.with_neighbours(terms)
        scored = preparation.scored((self.as_given or self.x).columns(read), read)
        return preparation.filled(scored, read, trained.mean)[:, : len(terms)]

    def scores_under(self, trained: "Design", coef: Floats) -> Floats:
        """X coef for a model of other rows."""
        active = np.flatnonzero(coef)
        scores = np.zeros(self.n)
        for part in blocks(len(active), self.n, _CELLS_SCORED_AT_ONCE):
            # Row by row, since BLAS can round equal rows differently, and so break their tie.
            scores += (self.values_under(trained, active[part]) * coef[active[part]]).sum(axis=1)
        return scores

    def take(self, rows: Ints) -> "Design":
        """Gaps are filled and scores are taken again, from these rows alone."""
        if self.as_given is None:
            return Design.of(self.x.take_rows(rows), self.rows.take(rows))
        return Design.of(self.as_given.take_rows(rows), self.rows.take(rows), fill=True).following(self.recipe)

    def narrowed(self, columns: Ints) -> "Design":
        as_given = None if self.as_given is None else self.as_given.take_columns(columns)
        recipe = None if self.recipe is None else self.recipe.narrowed(columns)
        return Design(self.x.take_columns(columns), self.rows, self.mean[columns], self.sd[columns], as_given, recipe)
