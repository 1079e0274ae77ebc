"""From new rows to predictions, on the scale that is asked for."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from rankselect._data.new_rows import TermReader
from rankselect._data.predictors import Predictors
from rankselect._data.problem import Problem
from rankselect._errors import RankSelectError, check_choice, check_flag, counted, listing
from rankselect._methods.calibration import Calibration
from rankselect._methods.chances import learn_curves
from rankselect._methods.record import MethodCall, MethodRecord
from rankselect._methods.registry import arguments_of
from rankselect._methods.workspace import Workspace
from rankselect._notes import note_kind, notify
from rankselect._options import Missing, Settings
from rankselect._results.scoring import Line, Scoring
from rankselect._results.shared_signals import LostSet
from rankselect._results.training_data import TrainingData
from rankselect._types import Floats, Table

Scale = Literal["score", "response", "probability"]

_MUCH = 0.1  # of the variance of the mean's scores, left unexplained by the refit's
_USE_THE_MEAN = "average=True (--average) uses the mean of the sampled models"


@note_kind()
def refit_lacks_near_copies(sets: int, first: list[str]) -> str:
    return (
        f"These predictions leave out the signal of {counted(sets, 'set')} of near-copies, such as "
        f"{listing(first, 3)}, since no member was selected. {_USE_THE_MEAN}, which has it."
    )


@note_kind()
def refit_differs_from_the_mean(unexplained: float) -> str:
    return (
        f"These predictions use the selected columns alone. {_USE_THE_MEAN}, which usually predicts better. Here the "
        f"selected columns leave out {unexplained:.0%} of its variance."
    )


@note_kind()
def median_of_two_values() -> str:
    return (
        'scale="response" is a median, which for a response with two values is mostly one or the other, and no chance. '
        'scale="probability" (--scale probability) gives that.'
    )


@note_kind()
def stored_without_chances(reason: str) -> str:
    return f"The stored fit will give no probabilities. {reason}"


@dataclass(frozen=True, eq=False)
class Scorer:
    """The parts of a fit that predict. `lost_sets` are its sets of near-copies with no selected member."""

    line: Line
    reader: TermReader
    scoring: Scoring
    calibration: Calibration
    record: MethodRecord
    response: str
    settings: Mapping[str, Any]
    lost_sets: list[LostSet]
    source: TrainingData | None

    def _line(self, average: bool) -> Line:
        check_flag("average", average)
        if not average:
            return self.line
        if not self.record.has_probabilities:
            raise RankSelectError(f"average=True (--average) is for select, and not for {self.record.label}.")
        if self.scoring.average is None:
            raise RankSelectError("This fit was saved by a release that kept no mean of its models. Fit it again.")
        return self.scoring.average

    def columns(self, average: bool) -> list[Hashable]:
        """Those that are needed, and then any that help to fill their gaps."""
        terms = np.flatnonzero(self._line(average).coef)
        return self.reader.columns_of(self.scoring.preparation.with_neighbours(terms))

    def _models(self, problem: Problem, settings: Settings) -> list[Floats]:
        call = MethodCall(self.record, arguments_of(self.record, self.settings))
        estimate = call.run(Workspace(problem, settings, choice_only=True))
        if estimate.posterior is None:
            return [estimate.coef]
        return [estimate.coef, estimate.posterior.mean_coef]

    def learn_chances(self) -> None:
        """It takes several more fits, so it waits until a probability is asked for or the fit is stored."""
        if self.scoring.curves:
            return
        if self.calibration.event is not None and not self.calibration.event.all():
            raise RankSelectError('scale="probability" does not apply to a response that event says is censored.')
        if not self.calibration.has_two_values:
            raise RankSelectError(
                f'scale="probability" needs a response with two values, and {self.response} has '
                f"{len(np.unique(self.calibration.y)):,}."
            )
        if self.record.function is None:
            raise RankSelectError(f'scale="probability" is for our own methods, and not for {self.record.label}.')
        if self.source is None:
            raise RankSelectError('This fit was saved without what scale="probability" needs. Fit it again.')
        problem = self.source.problem
        design = problem.design
        if not self.source.is_unchanged():
            raise RankSelectError('X has been changed since the fit was made. Fit it again for scale="probability".')
        own_scores = [line.on_training_rows(design) for line in (self.line, self.scoring.average) if line is not None]
        self.scoring.curves[:] = learn_curves(problem, self.source.settings, self._models, own_scores)

    def learn_chances_if_possible(self) -> None:
        """For a fit that is being stored, which nothing here may prevent."""
        try:
            self.learn_chances()
        except RankSelectError as error:
            notify(stored_without_chances(str(error)))

    def _point_to_the_mean(self) -> None:
        if self.scoring.average is None:
            return
        if self.lost_sets:
            notify(refit_lacks_near_copies(len(self.lost_sets), [str(name) for name in self.lost_sets[0].terms]))
        elif self.scoring.unexplained > _MUCH:
            notify(refit_differs_from_the_mean(self.scoring.unexplained))

    def _on_scale(self, scores: Floats, scale: Scale, average: bool) -> pd.Series:
        if scale == "probability":
            self.learn_chances()
            return pd.Series(self.scoring.curves[int(average)].chances(scores), name="probability")
        if not self.record.fits_ranks:
            return pd.Series(scores, name=self.response)
        if scale == "score":
            return pd.Series(scores, name="rank_score")
        if self.calibration.has_two_values:
            notify(median_of_two_values())
        if average:
            return pd.Series(self.calibration.from_normal_scores(scores), name=self.response)
        return pd.Series(self.calibration.to_response(scores), name=self.response)

    def predict(self, X: Table, scale: Scale, average: bool, missing: Missing | None) -> pd.Series:
        check_choice("scale", scale, get_args(Scale))
        at_a_gap = missing or self.settings.get("missing", "error")
        check_choice("missing", at_a_gap, get_args(Missing))
        line = self._line(average)
        given = Predictors.of(X)
        scores = self.reader.scores(given, line.coef, at_a_gap) + line.intercept
        if not average:
            self._point_to_the_mean()
        return self._on_scale(scores, scale, average).set_axis(given.frame.index.view())
