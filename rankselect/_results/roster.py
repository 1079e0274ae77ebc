"""The methods that a comparison was asked for, and what a reader must know of each to read it."""

from dataclasses import dataclass, field

from rankselect._results import wording


@dataclass(frozen=True, eq=False)
class Roster:
    """`descriptions` and `own_options` are of the methods that are not simply one of our labels."""

    descriptions: dict[str, str] = field(default_factory=dict)
    own_options: dict[str, tuple[str, ...]] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    keeping_all: tuple[str, ...] = ()  # as ridge does, so that its choice says nothing of a predictor
    not_linear: tuple[str, ...] = ()

    def has_own_penalty(self, name: str) -> bool:
        return not {"keep", "penalty_weights"}.isdisjoint(self.own_options.get(name, ()))

    def lines(self) -> list[str]:
        lines = []
        if self.keeping_all:
            lines.append(f"Left out of the agreement, for keeping every predictor: {wording.names(self.keeping_all)}.")
        if self.not_linear:
            lines.append(f"Left out of the selections, for having no coefficients: {wording.names(self.not_linear)}.")
        return lines
