"""Passes over PLINK's two-bit codes: 0 is two copies of the counted allele, 1 no call, 2 one copy and 3 none."""

import numpy as np
import numpy.typing as npt

from rankselect._kernels.jit import kernel
from rankselect._types import Bytes, Floats, Ints

_PER_WORD = 32
_LANES = 32  # words; whole vector registers leave the loop no remainder


def as_planes(vector: Floats) -> Floats:
    """32 x word: plane k holds the value of each word's k-th person, so that words can be read side by side."""
    padded = np.zeros(-(-len(vector) // (_PER_WORD * _LANES)) * _PER_WORD * _LANES)
    padded[: len(vector)] = vector
    return np.ascontiguousarray(padded.reshape(-1, _PER_WORD).T)


@kernel
def tally(
    codes: Bytes,
    variants: Ints,
    planes: Floats,
    words: npt.NDArray[np.uint64],
    word_bytes: Bytes,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    """out[:, v] = the vector's sums over the people with two copies of variant v, with one, and with no call.

    `codes` is the file, variant x byte. `words` is room for one variant, and `word_bytes` the same memory.
    """
    for place in range(start, stop):
        source = codes[variants[place]]
        for i in range(len(source)):
            word_bytes[i] = source[i]
        two = one = gaps = 0.0
        for k in range(0, _PER_WORD, 4):
            a, b, c, d = planes[k], planes[k + 1], planes[k + 2], planes[k + 3]
            for i in range(len(words)):
                byte = np.intp(words[i] >> np.uint64(2 * k))
                for code, value in (
                    (byte & 3, a[i]),
                    (byte >> 2 & 3, b[i]),
                    (byte >> 4 & 3, c[i]),
                    (byte >> 6 & 3, d[i]),
                ):
                    two += value if code == 0 else 0.0
                    one += value if code == 2 else 0.0
                    gaps += value if code == 1 else 0.0
        out[0, place], out[1, place], out[2, place] = two, one, gaps


@kernel
def unpack(codes: Bytes, variants: Ints, fill: Floats, out: Floats, start: int, stop: int) -> None:
    """A row of `out`, four values for each byte, for each variant from `start` to `stop`."""
    for place in range(start, stop):
        source, target, mean = codes[variants[place]], out[place - start], fill[place]
        for i in range(len(source)):
            for k in range(4):
                code = (source[i] >> (2 * k)) & 3
                target[4 * i + k] = 2.0 if code == 0 else 1.0 if code == 2 else 0.0 if code == 3 else mean
