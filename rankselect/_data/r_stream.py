"""The uniform numbers behind all of R's draws: the Mersenne Twister, seeded as `set.seed` does."""

import numpy as np
import numpy.typing as npt

from rankselect._r_mark import RSampler
from rankselect._types import Floats, Ints

_STATE_WORDS = 624
_DISCARDED_WORDS = 51
_IN_PLACE_OF_ZERO = 1.1641532185403984e-10  # as R has it: about half of the step between two uniform numbers


def _seeded_twister(seed: int) -> np.random.MT19937:
    """R fills the twister's state from a congruential generator."""
    words = [seed]
    for _ in range(_DISCARDED_WORDS + _STATE_WORDS):
        words.append((69069 * words[-1] + 1) % 2**32)
    twister = np.random.MT19937()
    key = np.array(words[-_STATE_WORDS:], np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}
    return twister


class Stream:
    """`position` counts the uniform numbers drawn, so `set.seed(seed); runif(position)` brings R to the same state."""

    def __init__(self, seed: int, sampler: RSampler) -> None:
        self.seed = seed
        self.sampler = sampler
        self.position = 0
        self._twister = _seeded_twister(seed)

    def move_on(self, position: int) -> None:
        """It never goes back."""
        if position > self.position:
            self._twister.random_raw(position - self.position, output=False)
            self.position = position

    def _words(self, count: int) -> npt.NDArray[np.uint64]:
        self.position += count
        return self._twister.random_raw(count)

    def uniforms(self, count: int) -> Floats:
        return np.maximum(self._words(count) / 2**32, _IN_PLACE_OF_ZERO)

    def uniform(self) -> float:
        self.position += 1
        return max(self._twister.random_raw() / 2**32, _IN_PLACE_OF_ZERO)

    def normals(self, count: int) -> Floats:
        """By inversion. One uniform number has too few digits for the tails, so R joins two."""
        from scipy.special import ndtri

        coarse, fine = self.uniforms(2 * count).reshape(count, 2).T
        return np.asarray(ndtri((np.floor(2**27 * coarse) + fine) / 2**27))

    def index_below(self, bound: int) -> int:
        if self.sampler == "rounding":
            return int(bound * self.uniform())
        bits = (bound - 1).bit_length()
        while True:
            value = 0
            for _ in range(bits // 16 + 1):  # R takes 16 bits from each number
                value = 2**16 * value + int(2**16 * self.uniform())
            value %= 2**bits
            if value < bound:
                return int(value)

    def indices_below(self, bound: int, count: int) -> Ints:
        """The same as `count` calls of `index_below`."""
        if self.sampler == "rounding":
            return (bound * self.uniforms(count)).astype(np.intp)
        bits = (bound - 1).bit_length()
        pieces = bits // 16 + 1
        place_values = 2 ** (16 * np.arange(pieces, dtype=np.int64)[::-1])
        accepted = [np.empty(0, np.intp)]
        while count:
            tops = (self._words(count * pieces) >> 16).astype(np.int64)
            values = tops.reshape(count, pieces) @ place_values % 2**bits
            accepted.append(values[values < bound])
            count -= len(accepted[-1])
        return np.concatenate(accepted)
