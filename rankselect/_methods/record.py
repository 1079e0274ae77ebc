"""What a method is and needs. Code asks a method's record, and never tests its label."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rankselect._data.rows import Rows
from rankselect._engines.choice import check_lad_solver, resolve_engine
from rankselect._errors import RankSelectError
from rankselect._methods.arguments import check_arguments
from rankselect._methods.estimate import Estimate
from rankselect._methods.workspace import LassoRequest, Workspace
from rankselect._options import Settings

_NOT_FOR_STUDIES = ("space", "path", "penalise_intercept", "sizing_lam")


@dataclass(frozen=True, eq=False)
class MethodRecord:
    """One of our methods, or a user's own under the user's name."""

    label: str
    title: str
    # From a workspace and the method's own arguments to its result. A saved fit of a user's method has none.
    estimate: Callable[..., Estimate] | None = None
    function: str | None = None  # the public function that fits it, if it is ours
    presets: Mapping[str, Any] = field(default_factory=dict)  # the arguments that make that function this method
    fits_ranks: bool = True  # and so its coefficients are not in the response's units
    rank_options: Mapping[str, Any] = field(default_factory=dict)  # the ties and scores that it always uses
    absolute_loss: bool = False
    has_lambda: bool = False  # it is a lasso, which R can repeat
    has_curve: bool = False  # it can give a path of its own and, when cross-validated, an error curve
    has_probabilities: bool = False
    is_adaptive: bool = False  # a second lasso, weighted by a first
    is_thresholded: bool = False  # a lasso cut to its largest coefficients
    row_options: tuple[str, ...] = ()  # those of time, kinship and event that it allows for; it refuses the others
    # From the same arguments to the lassos that it will ask for, so that many responses can solve theirs at once.
    lassos: Callable[..., Iterator[LassoRequest]] | None = None
    slow_by_default: bool = True  # with no lam given, it costs far more than one lasso
    path_in_comparison: bool = False  # a comparison adds its path; others have one only if they cross-validate

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """The options that it alone reads. Which shared ones it read, a workspace learns as it runs."""
        if self.estimate is None:
            return ()
        return tuple(name for name in inspect.signature(self.estimate).parameters if name not in _NOT_FOR_STUDIES)

    def check_allows_for(self, rows: Rows) -> None:
        for option in rows.structure.options:
            if option not in self.row_options:
                able = "select or a rank lasso" if option == "event" else "select"
                raise RankSelectError(
                    f"{self.label} cannot allow for {option}, and ignoring it would give wrong results. Use {able}."
                )


@dataclass(frozen=True, eq=False)
class MethodCall:
    """A method with its own arguments."""

    record: MethodRecord
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def check(self, settings: Settings) -> None:
        arguments = {**self.record.presets, **self.arguments}
        check_arguments(arguments, settings, can_permute="alpha" in self.record.arguments)

    def check_ahead(self, settings: Settings, *, on_disk: bool, here: bool) -> None:
        """Raise what is wrong with the call whatever the data, which a study would otherwise report as a failed fit."""
        self.check(settings)
        if "solver" in self.record.arguments:
            engine = resolve_engine(settings.engine, on_disk=on_disk)
            check_lad_solver(engine, self.arguments.get("solver", "auto"), here=here)

    def run(self, space: Workspace) -> Estimate:
        assert self.record.estimate is not None
        self.check(space.settings)
        self.record.check_allows_for(space.rows)
        return self.record.estimate(space, **{**self.record.presets, **self.arguments})

    @property
    def is_slow(self) -> bool:
        """Whether it searches for its lambda, or otherwise costs far more than one lasso."""
        lam = self.arguments.get("lam")
        if lam is None:
            return self.record.slow_by_default
        return isinstance(lam, str)
