"""Passes over PLINK's two-bit codes: 0 is two copies of the counted allele, 1 no call, 2 one copy and 3 none."""

import numpy as np
import numpy.typing as npt

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.simd import strip_products
from rankselect._kernels.state import STRIP, aligned_zeros
from rankselect._types import Bytes, Floats, Ints, Singles

PIECE_BYTES = 128  # of a variant, decoded at a time; its people are the matrices' ROUGH_TERMS
_PER_WORD = 32
_AT_ONCE = 32  # words; whole vector registers leave the loop no remainder


def as_planes(vector: Floats) -> Floats:
    """32 x word: plane k holds the value of each word's k-th person, so that words can be read side by side."""
    padded = np.zeros(-(-len(vector) // (_PER_WORD * _AT_ONCE)) * _PER_WORD * _AT_ONCE)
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
        out[0, place] = two
        out[1, place] = one
        out[2, place] = gaps


@kernel
def unpack(codes: Bytes, variants: Ints, fill: Floats, out: Floats, start: int, stop: int) -> None:
    """A row of `out`, four values for each byte, for each variant from `start` to `stop`."""
    for place in range(start, stop):
        source = codes[variants[place]]
        target = out[place - start]
        mean = fill[place]
        for i in range(len(source)):
            for k in range(4):
                code = (source[i] >> (2 * k)) & 3
                copies = mean
                if code == 0:
                    copies = 2.0
                if code == 2:
                    copies = 1.0
                if code == 3:
                    copies = 0.0
                target[4 * i + k] = copies


@helper
def _decode(source: Bytes, values: Singles, target: Singles) -> None:
    """Each byte's first person, then each byte's second, and so on. `values` is what each code stands for."""
    two = values[0]
    missing = values[1]
    one = values[2]
    none = values[3]
    for k in range(4):
        plane = target[k * len(source) :]
        low_bit = np.uint8(1 << (2 * k))
        high_bit = np.uint8(2 << (2 * k))
        for i in range(len(source)):
            if_low = two
            if_high = one
            if source[i] & low_bit:
                if_low = missing
                if_high = none
            if source[i] & high_bit:
                if_low = if_high
            plane[i] = if_low


def as_table(vectors: Floats) -> Singles:
    """piece x person x STRIP: up to STRIP vectors side by side, with each piece's people in `_decode`'s order."""
    count, people = vectors.shape
    width = -(-people // 4)
    table = aligned_zeros((-(-width // PIECE_BYTES), 4 * PIECE_BYTES, STRIP), np.float32)
    piece, within = np.divmod(np.arange(people), 4 * PIECE_BYTES)
    piece_width = np.minimum(PIECE_BYTES, width - piece * PIECE_BYTES)
    table[piece, within % 4 * piece_width + within // 4, :count] = vectors.T
    return np.asarray(table)


@kernel
def multiply(
    codes: Bytes,
    variants: Ints,
    values: Singles,
    table: Singles,
    counting: Ints,
    decoded: Singles,
    sums: Singles,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    """Add each variant's products with the vectors of `table` to its row of `out`, six variants at a time.

    `values` is variant x code. `counting` is 0 to 5, `decoded` 6 x 4 PIECE_BYTES and `sums` 6 x STRIP.
    """
    for first in range(start, stop, len(counting)):
        count = min(len(counting), stop - first)
        for piece in range(len(table)):
            begin = piece * PIECE_BYTES
            end = min(begin + PIECE_BYTES, codes.shape[1])
            for k in range(count):
                _decode(codes[variants[first + k], begin:end], values[first + k], decoded[k])
            strip_products(table[piece, : 4 * (end - begin)], decoded, counting[:count], sums, np.intp(0))
            for k in range(count):
                for vector in range(out.shape[1]):
                    out[first + k, vector] += sums[k, vector]
