"""What `x_scores` and `fill` ask to have done to each column. It is done anew on every set of training rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._data.matrix import Matrix
from rankselect._data.matrix.rewriting import rewritten
from rankselect._data.normal_scores import needs_scores, normal_scores
from rankselect._data.preparation import Knots, Preparation
from rankselect._errors import RankSelectError
from rankselect._notes import note_kind, notify
from rankselect._options import Settings
from rankselect._types import Bools, Floats, Ints


@note_kind("remark")
def columns_scored() -> str:
    return "Numeric columns with over two values enter by their normal scores, so a coefficient is per unit of those."


@dataclass(frozen=True, eq=False)
class Recipe:
    """Each mask has a value for each term.

    `scored` terms enter by their normal scores. Gaps take the minimum in `floored` terms, and otherwise the mean,
    to which a regression on the `helping` terms is added if there are any.
    """

    scored: Bools
    floored: Bools
    helping: Bools

    @classmethod
    def of(
        cls, settings: Settings, x: Matrix, encoding: Encoding, penalty_weights: Floats, variants: pd.DataFrame | None
    ) -> "Recipe | None":
        """None where X is fitted as it is, with any gaps at their means."""
        if settings.x_scores is None and settings.fill == "mean":
            return None
        if settings.fill != "mean" and x.on_disk:
            raise RankSelectError(
                f'fill="{settings.fill}" does not apply to packed genotypes, where a missing call takes the mean of '
                "its variant. Impute the genotypes beforehand, or fit their to_frame()."
            )
        if settings.x_scores is not None and x.sparse() is not None and not settings.intercept:
            raise RankSelectError(
                "x_scores keeps a sparse X sparse by shifting each column's scores, which needs an intercept. "
                "Use intercept=True, or a dense X."
            )
        measured = ~encoding.is_level
        if variants is not None:
            measured &= ~encoding.terms.isin(variants.index)
        if settings.x_scores is not None:
            notify(columns_scored())
        return cls(
            scored=measured & (settings.x_scores == "normal"),
            # A covariate such as age is not missing for being too low to detect.
            floored=measured & (penalty_weights != 0) & (settings.fill == "minimum"),
            helping=np.isfinite(penalty_weights) & (settings.fill == "regression"),
        )

    def narrowed(self, columns: Ints) -> "Recipe":
        return Recipe(self.scored[columns], self.floored[columns], self.helping[columns])

    def within(self, varies: Bools) -> "Recipe":
        """Ranks would make much of a column that varies by rounding alone."""
        return replace(self, scored=self.scored & varies)

    def _floored(self, values: Floats, columns: Ints) -> Floats:
        return np.where(np.isnan(values) & self.floored[columns], np.fmin.reduce(values, axis=0), values)

    def _scored(self, values: Floats, columns: Ints, share: Floats, keep_zeros: bool) -> tuple[Floats, Bools]:
        """The block with its scores, and which of its columns have them."""
        changed = self.scored[columns] & needs_scores(values)
        scores = normal_scores(values[:, changed], share)
        if keep_zeros:
            scores -= np.nan_to_num(np.fmax.reduce(np.where(values[:, changed] == 0, scores, np.nan), axis=0))
        values = values.copy("K")
        values[:, changed] = scores
        return values, changed

    def applied(self, x: Matrix, share: Floats) -> Matrix:
        """X with its scores and its minimums. Other gaps stay."""

        def change(values: Floats, columns: Ints) -> Floats:
            return self._scored(self._floored(values, columns), columns, share, x.sparse() is not None)[0]

        return rewritten(x, self.scored | (self.floored & x.suspects()), change)

    def learned(self, x: Matrix, share: Floats, terms: Ints) -> Preparation:
        """What `applied` does to these terms."""
        learned = Preparation()
        terms = terms[(self.scored | self.floored)[terms]]
        for part, block in x.in_blocks(terms):
            values = self._floored(block, terms[part])
            scores, changed = self._scored(values, terms[part], share, x.sparse() is not None)
            for place, term in enumerate(terms[part].tolist()):
                seen = ~np.isnan(values[:, place])
                if changed[place]:
                    distinct, first = np.unique(values[seen, place], return_index=True)
                    learned.knots[term] = Knots(distinct, scores[seen, place][first])
                if self.floored[term] and seen.any():
                    learned.fills[term] = float(scores[:, place].min())
        return learned
