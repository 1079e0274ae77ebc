"""What `r_seed` keeps of an `RRandom`: the place where its stream stood when the call began.

The folds are always drawn from that place, so they are the same however often, and in whichever process, they are
asked for. The user's stream is moved on once, to where one `cv.glmnet` would leave it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

RSampler = Literal["rejection", "rounding"]


class RStream(ABC):
    """An `RRandom` or a mark of one, as the options know it without loading numpy."""

    @abstractmethod
    def _mark(self) -> StreamMark: ...


@dataclass(frozen=True)
class StreamMark(RStream):
    """The place after `set.seed(seed); runif(drawn)`."""

    seed: int
    sampler: RSampler
    drawn: int = 0

    def _mark(self) -> StreamMark:
        return self

    def move_on(self, position: int) -> None:
        """Take the user's stream to a later place, if this mark is attached to one."""

    def detached(self) -> StreamMark:
        return StreamMark(self.seed, self.sampler, self.drawn)

    def stored(self) -> dict[str, Any]:
        return {"seed": self.seed, "sampler": self.sampler, "drawn": self.drawn}
