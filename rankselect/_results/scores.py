"""How a table of held-out scores is said and shown, for a comparison and for a holdout study alike."""

import math
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from rankselect._errors import counted
from rankselect._methods.ranking import ranked
from rankselect._render.page import Chapter, Picture, Section
from rankselect._render.score_plot import score_plot
from rankselect._results import wording

MEANING = (
    "Concordance is the share of pairs of held-out rows that a method puts in the order of their responses. A pair "
    "with equal scores gets a half, so guessing gets 0.5, and so does an empty model."
)
ERRORS = (
    "The standard errors allow for splits that share rows. A method is level with the best unless it trails by more "
    "than about two standard errors of their paired difference. Level means that these data cannot tell them apart, "
    "and not that they are equal. In the plot, level methods have filled points."
)
_SIZES = "The number selected is the mean over the splits, and the seconds are the median time of one fit."


def score_table(
    splits: pd.DataFrame, names: list[str], test_over_train: float, measure: str = "concordance"
) -> pd.DataFrame:
    """From one response's row per split and method to a row per method, the best first."""
    by_split = splits.pivot(index="split", columns="method", values=measure).reindex(columns=names)
    table = ranked(by_split.astype(float), test_over_train)
    by_method = splits.groupby("method")
    table["selected"] = by_method["selected"].mean()
    if "seconds" in splits:
        table["seconds"] = by_method["seconds"].median()  # a worker's first fit also loads code
    table["splits"] = by_split.count()
    return table


def _with_error(value: float, se: float, sign: str = "") -> str:
    if math.isnan(value):
        return ""
    if round(value, 3) == 0:
        value = 0.0
        sign = ""
    if math.isnan(se):
        return f"{value:{sign}.3f}"
    return f"{value:{sign}.3f} \N{PLUS-MINUS SIGN} {se:.3f}"


def winner(scores: pd.DataFrame) -> str | None:
    """The method that is clearly ahead of guessing and of every other, if one is. `scores` has the best first."""
    has_rivals = scores["concordance"].count() > 1
    if has_rivals and scores["beats_guessing"].iloc[0] and scores["level"].sum() == 1:
        return str(scores.index[0])
    return None


def verdict(scores: pd.DataFrame, kept_alone: float = math.nan, measure: str = "concordance") -> str:
    best = scores.iloc[0]
    name = scores.index[0]
    score = _with_error(best["concordance"], best["se"])
    level = scores.index[scores["level"]]
    if math.isnan(best["concordance"]):
        return "No method could be scored: in no split did the held-out responses differ."
    if math.isnan(best["se"]):
        return f"One split cannot tell methods apart. The highest held-out {measure} is {score}, by {name}."
    if not scores["beats_guessing"].any():
        return f"No method clearly beats guessing, which gets 0.5: the highest held-out {measure} is {score}."
    if winner(scores) is not None:
        text = f"{name} predicts best, with a held-out {measure} of {score}."
    elif len(level) > 1:
        text = f"{wording.names(level)} are level: the highest held-out {measure} is {score}, by {name}."
        unsure = scores.index[scores["level"] & ~scores["beats_guessing"]]
        if len(unsure):
            text += f" But {wording.names(unsure)} may be guessing."
    else:
        text = f"{name} has a held-out {measure} of {score}."
    if math.isnan(kept_alone):
        return f"{text} Guessing gets 0.5."
    return f"{text} Guessing gets 0.5, and the kept terms alone {kept_alone:.3f}."


def _standing(scores: pd.DataFrame) -> list[str]:
    words = []
    for name, row in scores.iterrows():
        if math.isnan(row["concordance"]):
            words.append("no score")
        elif not row["beats_guessing"]:
            words.append("may be guessing")
        elif name == winner(scores):
            words.append("best")
        elif row["level"]:
            words.append("level")
        else:
            words.append("behind")
    return words


def shown(scores: pd.DataFrame) -> pd.DataFrame:
    """The table for a reader, with a column of splits only if some method lacks some."""
    others = scores.iloc[1:]
    differences = map(partial(_with_error, sign="+"), others["difference"], others["difference_se"])
    table = pd.DataFrame(
        {
            "method": scores.index,
            "concordance": list(map(_with_error, scores["concordance"], scores["se"])),
            "standing": _standing(scores),
            "from the highest": ["", *differences],
            "selected": scores["selected"].round(1).to_numpy(),
        }
    )
    if "seconds" in scores:
        table["seconds"] = [float(f"{seconds:.2g}") for seconds in scores["seconds"]]
    if scores["splits"].nunique() > 1:
        table["splits"] = scores["splits"].to_numpy()
    return table


def pictures(scores: pd.DataFrame, title: str = "") -> list[Picture]:
    known = scores.dropna(subset="concordance").fillna({"se": 0})
    if known.empty:
        return []
    return [Picture(score_plot(known, title), "Held-out concordance by method")]


@dataclass(frozen=True, eq=False)
class HeldOutScores:
    """A comparison's held-out scores. `held_out` says in words what each of the `count` splits held out."""

    table: pd.DataFrame
    splits: pd.DataFrame
    failures: pd.DataFrame
    count: int
    held_out: str
    kept_alone: float

    def verdict(self) -> str:
        return verdict(self.table, self.kept_alone)

    def protocol(self) -> str:
        return (
            f"Each method was fitted afresh on the same {counted(self.count, 'random split')}, and scored on the "
            f"{self.held_out} that it had not seen."
        )

    def leading(self, chapter: Chapter) -> Chapter:
        """The comparison's report, with the scores ahead of the predictors."""
        first_screen = [
            Section("", (), shown(self.table), pictures(self.table)),
            Section("", [self.protocol(), MEANING, ERRORS, _SIZES]),
            Section("Predictors", [chapter.lead]),
            *chapter.findings,
        ]
        sections = list(chapter.sections)
        if len(self.failures):
            sections.insert(0, Section("Splits that failed", (), self.failures))
        files = chapter.files | {"scores.csv": self.table.reset_index(), "splits.csv": self.splits}
        return replace(chapter, lead=self.verdict(), findings=first_screen, sections=sections, files=files)
