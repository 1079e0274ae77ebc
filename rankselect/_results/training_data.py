"""The data behind a fresh fit, for its report, its probabilities and `to_r`. They are never stored."""

from dataclasses import dataclass

from rankselect._data.problem import Problem
from rankselect._options import Settings


@dataclass(frozen=True, eq=False)
class TrainingData:
    problem: Problem
    settings: Settings
