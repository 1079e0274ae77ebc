"""Products of vectors, several at a time so that each is loaded less often."""

from rankselect._engines.python.jit import helper
from rankselect._types import Floats, Ints

Four = tuple[float, float, float, float]


@helper
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def subtract(target: Floats, source: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] -= factor * source[i]


@helper
def four_dots(a: Floats, b: Floats, c: Floats, d: Floats, vector: Floats) -> Four:
    sum_a = sum_b = sum_c = sum_d = 0.0
    for i in range(len(vector)):
        sum_a += a[i] * vector[i]
        sum_b += b[i] * vector[i]
        sum_c += c[i] * vector[i]
        sum_d += d[i] * vector[i]
    return sum_a, sum_b, sum_c, sum_d


@helper
def row_products(bank: Floats, slots: Ints, vector: Floats, out: Floats) -> None:
    """out[i] = bank[slots[i]] . vector, four rows at a time so that `vector` is loaded once for them."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        out[i], out[i + 1], out[i + 2], out[i + 3] = four_dots(a, b, c, d, vector)
    for i in range(whole, len(slots)):
        out[i] = dot(vector, bank[slots[i]])


@helper
def eight_dots(a: Floats, b: Floats, vectors: Floats, length: int) -> tuple[Four, Four]:
    first, second, third, fourth = vectors[0], vectors[1], vectors[2], vectors[3]
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
    for i in range(length):
        a0, b0 = a0 + a[i] * first[i], b0 + b[i] * first[i]
        a1, b1 = a1 + a[i] * second[i], b1 + b[i] * second[i]
        a2, b2 = a2 + a[i] * third[i], b2 + b[i] * third[i]
        a3, b3 = a3 + a[i] * fourth[i], b3 + b[i] * fourth[i]
    return (a0, a1, a2, a3), (b0, b1, b2, b3)


@helper
def four_row_products(bank: Floats, slots: Ints, vectors: Floats, out: Floats) -> None:
    """out[k, i] = bank[slots[i]] . vectors[k] for four vectors, in one reading of the bank."""
    for i in range(0, len(slots), 2):
        j = min(i + 1, len(slots) - 1)
        with_i, with_j = eight_dots(bank[slots[i]], bank[slots[j]], vectors, bank.shape[1])
        out[0, i], out[1, i], out[2, i], out[3, i] = with_i
        out[0, j], out[1, j], out[2, j], out[3, j] = with_j


@helper
def subtract_rows(bank: Floats, slots: Ints, factors: Floats, target: Floats) -> None:
    """target -= sum of factors[i] * bank[slots[i]]."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        fa, fb, fc, fd = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        for row in range(len(target)):
            target[row] -= fa * a[row] + fb * b[row] + fc * c[row] + fd * d[row]
    for i in range(whole, len(slots)):
        subtract(target, bank[slots[i]], factors[i])
