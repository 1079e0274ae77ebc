"""What several fits of one response found, as the first screen of a report says it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import pandas as pd

from rankselect._errors import counted
from rankselect._notes import Note
from rankselect._render import study_plots
from rankselect._render.page import Picture, Section
from rankselect._results import wording
from rankselect._results.fit import Fit
from rankselect._results.stability import Stability

MOST_SHOWN, MOST_DRAWN = 8, 4


@dataclass(frozen=True, eq=False)
class Findings:
    """`stands_out` is the permutation test's answer, where it was run."""

    fits: Mapping[str, Fit]
    stands_out: bool | None

    @property
    def _first(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def selector(self) -> Fit | None:
        """The first fit with probabilities, which then leads."""
        return next((fit for fit in self.fits.values() if fit._record.has_probabilities), None)

    def votes(self) -> dict[Hashable, list[str]]:
        """The methods that found each term: most agreed on first, then strongest."""
        places: dict[Hashable, dict[str, int]] = {}
        for label, fit in self.fits.items():
            for place, term in enumerate(fit.findings):
                places.setdefault(term, {})[label] = place
        order = sorted(places, key=lambda term: (-len(places[term]), sum(places[term].values())))
        return {term: list(places[term]) for term in order}

    def leading(self) -> pd.Series:
        """The sign of each term to lead with: select's if it ran, and else those that most methods agree on."""
        votes = self.votes()
        if best := self.selector:
            assert best.probability is not None
            terms = (
                best.probability.loc[pd.Index(best.findings)]
                .round(2)
                .sort_values(ascending=False, kind="stable")
                .index.tolist()
            )
            return best.coef[terms]
        terms = [
            term for term, labels in votes.items() if 2 * len(labels) > len(self.fits) and self.stands_out is not False
        ]
        return pd.Series([self.fits[votes[term][0]].coef[term] for term in terms], terms, float)

    def drawn_terms(self) -> list[Hashable]:
        sets = self.selector.sets if self.selector else None
        terms = [*self.leading().index, *([] if sets is None else (each[0] for each in sets["terms"]))]
        return list(dict.fromkeys(terms))[:MOST_DRAWN]

    def lead(self) -> str:
        leading, best, response = self.leading(), self.selector, self._first.response
        if len(leading):
            who = f"{(best or self._first).method} finds"
            if best is None and len(self.fits) > 1:
                who = "Most methods agree on"
            return f"{who} {counted(len(leading), 'predictor')}: {wording.trend(response, leading)}"
        if best and best.sets is not None and len(best.sets):
            return (
                f"{response} goes with {counted(len(best.sets), 'set')} "
                "of near-copies, but no member is likely enough alone."
            )
        if not self.votes() or best:
            if empty := self._emptiness_in_lead():
                return f"Nothing was found for {response}: {empty.facts['reason']}"
            return f"Nothing was found for {response}."
        if self.stands_out is False:
            return (
                f"Nothing stands out for {response}: by a permutation test at 5%, "
                "no predictor does better than one would "
                "in shuffled data. The paper's methods pick from noise too, so do not rely on their picks here."
            )
        return f"No predictor of {response} is selected by most of the methods."

    def _emptiness_in_lead(self) -> Note | None:
        """Why the leading method selected nothing, if the lead has nothing else to say."""
        best = self.selector
        if best is None:
            return None if self.votes() else self._first._why_empty
        if best.sets is not None and len(best.sets):
            return None
        return best._why_empty

    def empty_remarks(self, *, in_lead: bool) -> list[str]:
        """Why each method selected nothing: the reasons that the lead gives, or the others."""
        leading = self._emptiness_in_lead()
        said = leading and leading.facts["reason"]
        notes = [fit._why_empty for fit in self.fits.values()]
        return [str(note) for note in notes if note and (note.facts["reason"] == said) == in_lead]

    def lines(self) -> list[str]:
        sets = self.selector.sets if self.selector else None
        return [*wording.set_lines(sets), *wording.adjusted_line(self._first._adjusted_columns())]

    def table(self, stability: Mapping[str, Stability]) -> pd.DataFrame:
        votes, leading, best = self.votes(), self.leading(), self.selector
        rows = pd.DataFrame({"predictor": leading.index, "the response": leading.map(wording.direction).to_numpy()})
        if best is not None and best.probability is not None:
            rows["probability"] = [
                f"{chance:.2f}" if chance < 0.995 else "over 0.99" for chance in best.probability[leading.index]
            ]
        if stability:
            label = best.method if best else next(iter(stability))
            rows[f"half-samples ({label})"] = [f"{share:.0%}" for share in stability[label].frequencies[leading.index]]
        return rows.assign(**{"found by": [", ".join(votes[term]) for term in leading.index]})

    def sections(
        self, stability: Mapping[str, Stability], y: pd.Series | None, values: pd.DataFrame | None
    ) -> list[Section]:
        table, first = self.table(stability), self._first
        engine = "R" if first.engine == "r" else "Python"
        text = [f"The table has the first {MOST_SHOWN} of {len(table):,}."] if len(table) > MOST_SHOWN else []
        if len(table) and self.selector is None:
            text.append(
                "Agreement is no probability, since these methods share their errors. "
                "--select adds one for each predictor."
            )
        searched = counted(len(first.coef) - len(first.adjusted), "predictor")
        text.append(f"From {searched} and {first._size_line()}, on the {engine} engine.")
        pictures = [
            Picture(study_plots.response_against(y, column), f"{y.name} against {name}", small=True)
            for name, column in (values.items() if values is not None and y is not None else ())
            if y is not None
        ]
        text[-1] += (
            " The plots are unadjusted, with the response spaced by rank and its trend in red." if pictures else ""
        )
        return [Section("", self.lines(), table.head(MOST_SHOWN), pictures), Section("", text)]
