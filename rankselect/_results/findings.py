"""What one or several fits of a response found, as the first screen of a report says it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from rankselect._errors import counted
from rankselect._notes import Note
from rankselect._render import canvas, finding_plots
from rankselect._render.page import Picture, Section
from rankselect._results import fit_wording, wording
from rankselect._results.evidence import with_basis
from rankselect._results.fit_view import FitView
from rankselect._results.stability import Stability

MOST_SHOWN = 8
MOST_DRAWN = 4
_LIKE_NOISE = "by a permutation test at 5%, no predictor does better than one would in shuffled data."
_NOT_TESTED = "A lasso picks from noise too, and the test for that could not be run here."


def _chance_text(chance: float) -> str:
    text = f"{chance:.2f}"
    if text == "1.00":
        return "over 0.99"
    return text


@dataclass(frozen=True, eq=False)
class Findings:
    """`stands_out` is the answer of the test for any signal, where it was run."""

    fits: Mapping[str, FitView]
    stands_out: bool | None

    @property
    def _first(self) -> FitView:
        return next(iter(self.fits.values()))

    @property
    def selector(self) -> FitView | None:
        """The first fit with probabilities, which then leads."""
        return next((fit for fit in self.fits.values() if fit._record.has_probabilities), None)

    @property
    def probability(self) -> pd.Series | None:
        if self.selector is None:
            return None
        return self.selector.probability

    @property
    def _sets(self) -> pd.DataFrame:
        if self.selector is None or self.selector.sets is None:
            return pd.DataFrame(columns=["terms", "probability", "direction"])
        return self.selector.sets

    def votes(self) -> dict[Hashable, list[str]]:
        """The methods that found each term: most agreed on first, then strongest."""
        places: dict[Hashable, dict[str, int]] = {}
        for label, fit in self.fits.items():
            for place, term in enumerate(fit.findings):
                places.setdefault(term, {})[label] = place
        order = sorted(places, key=lambda term: sum(places[term].values()))
        order.sort(key=lambda term: len(places[term]), reverse=True)
        return {term: list(places[term]) for term in order}

    @cached_property
    def leading(self) -> pd.Series:
        """The sign of each term to lead with: select's if it ran, and else those that most methods agree on."""
        best = self.selector
        if best is not None and best.probability is not None:
            chances = best.probability.loc[pd.Index(best.findings)].round(2)
            return best.coef[chances.sort_values(ascending=False, kind="stable").index.tolist()]
        if self.stands_out is False:
            return pd.Series(dtype=float)
        agreed = {}
        for term, labels in self.votes().items():
            if 2 * len(labels) > len(self.fits):
                agreed[term] = self.fits[labels[0]].coef.get(term)
        return pd.Series(list(agreed.values()), list(agreed), float)

    def drawn_terms(self) -> list[Hashable]:
        terms = [*self.leading.index, *(members[0] for members in self._sets["terms"])]
        return list(dict.fromkeys(terms))[:MOST_DRAWN]

    def colours(self) -> dict[Hashable, str]:
        """The leading terms' colours, which they keep in every panel of a report."""
        return canvas.term_colours([*self.drawn_terms(), *self.leading.index, *self.votes()])

    def basis(self) -> dict[Hashable, str]:
        return {term: phrase for fit in self.fits.values() for term, phrase in fit._rests_on.items()}

    def _what_was_found(self) -> str:
        response = self._first.response
        if all(wording.is_ridge(fit._record, fit.settings) for fit in self.fits.values()):
            return wording.ridge_trend(response, self.leading)
        found = f"{counted(len(self.leading), 'predictor')}: {wording.trend(response, self.leading)}"
        if self.selector is not None:
            return f"{fit_wording.name(self.selector)} finds {found}"
        if self.stands_out is None:  # as for a saved fit, which holds no X
            found += f" {_NOT_TESTED}"
        if len(self.fits) > 1:
            return f"Most methods agree on {found}"
        return f"{fit_wording.name(self._first)} finds {found}"

    def lead(self) -> str:
        if len(self.leading):
            return self._what_was_found()
        response = self._first.response
        if len(self._sets):
            sets = counted(len(self._sets), "set")
            return f"{response} goes with {sets} of near-copies, but no member is likely enough alone."
        if empty := self._emptiness_in_lead():
            return f"Nothing was found for {response}: {empty.facts['reason']}"
        if self.stands_out is False and self.votes():
            return (
                f"Nothing stands out for {response}, so nothing was found: {_LIKE_NOISE} "
                "A lasso picks from noise too, so do not rely on the picks below."
            )
        if self.stands_out is False:
            return f"Nothing was found for {response}: {_LIKE_NOISE}"
        if self.votes() and self.selector is None:
            return f"No predictor of {response} is selected by most of the methods."
        return f"Nothing was found for {response}."

    def _emptiness_in_lead(self) -> Note | None:
        """Why the leading method selected nothing, if the lead has nothing else to say."""
        if len(self._sets):
            return None
        if self.selector is not None:
            return self.selector._why_empty
        if self.votes() or self.stands_out is False:
            return None
        return self._first._why_empty

    def why_others_are_empty(self) -> list[str]:
        """The reasons that the lead does not give. On noise there are none, since they say how to select more."""
        if self.stands_out is False:
            return []
        in_lead = self._emptiness_in_lead()
        said = in_lead and in_lead.facts["reason"]
        notes = [fit._why_empty for fit in self.fits.values()]
        return [str(note) for note in notes if note and note.facts["reason"] != said]

    def remarks(self) -> list[str]:
        """All that the fits remark on and the lead does not."""
        about_emptiness = {str(fit._why_empty) for fit in self.fits.values()}
        remarks = dict.fromkeys(remark for fit in self.fits.values() for remark in fit._said("remark"))
        return [*self.why_others_are_empty(), *(remark for remark in remarks if remark not in about_emptiness)]

    def lines(self) -> list[str]:
        return [*wording.set_lines(self._sets), *wording.adjusted_line(self._first._adjusted_columns())]

    def table(self, stability: Mapping[str, Stability]) -> pd.DataFrame:
        """The columns that matter most come first, since a phone shows few."""
        terms = self.leading.index
        rows = pd.DataFrame(index=terms)
        if self.probability is not None:
            rows["probability"] = self.probability[terms].map(_chance_text)
        rows["the response"] = self.leading.map(wording.direction)
        if stability:
            label = next(iter(stability))
            if self.selector is not None and self.selector.method in stability:
                label = self.selector.method
            rows[f"half-samples ({label})"] = stability[label].frequencies[terms].map("{:.0%}".format)
        rows = with_basis(rows, self.basis())
        if len(self.fits) > 1:
            votes = self.votes()
            rows["found by"] = [", ".join(votes[term]) for term in terms]
        return rows.rename_axis("predictor").reset_index()

    def _pictures(self, y: pd.Series | None, values: pd.DataFrame | None) -> list[Picture]:
        pictures = []
        colours = self.colours()
        if y is not None and values is not None:
            for name, column in values.items():
                figure = finding_plots.response_against(y, column, colours.get(name, canvas.BLUE))
                pictures.append(Picture(figure, f"{y.name} against {name}", small=True))
        probability = self.probability
        if len(self._sets) and probability is not None:
            shown = self._sets.head(wording.MOST_SETS)
            sets = [(probability[terms], chance) for terms, chance, _ in shown.itertuples(index=False)]
            pictures.append(Picture(finding_plots.near_copies(sets, colours), "Sets of near-copies"))
        return pictures

    def _source_line(self, values: pd.DataFrame | None) -> str:
        first = self._first
        engine = "R" if first.engine == "r" else "Python"
        searched = counted(fit_wording.searched_count(first), "predictor")
        line = f"From {searched} and {fit_wording.size_line(first)}, on the {engine} engine."
        if values is None or values.empty:
            return line
        line += " The plots are unadjusted, with the response spaced by rank and its trend in black."
        if values.isna().any(axis=None):
            line += " Rows whose value was filled stand apart, and the trend leaves them out."
        return line

    def sections(
        self, stability: Mapping[str, Stability], y: pd.Series | None, values: pd.DataFrame | None
    ) -> list[Section]:
        table = self.table(stability)
        text = []
        if len(table) > MOST_SHOWN:
            text.append(f"The table has the first {MOST_SHOWN} of {len(table):,}.")
        if len(table) and self.selector is None and len(self.fits) > 1:
            text.append(
                "Agreement is no probability, since these methods share their errors. "
                "select=True (--select) adds one for each predictor."
            )
        text.append(self._source_line(values))
        return [Section("", self.lines(), table.head(MOST_SHOWN), self._pictures(y, values)), Section("", text)]
