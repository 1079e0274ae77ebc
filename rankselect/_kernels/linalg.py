"""Products of vectors, several at a time so that each is loaded less often."""

from rankselect._kernels.jit import helper
from rankselect._types import Floats

Four = tuple[float, float, float, float]


@helper
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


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
def eight_dots(a: Floats, b: Floats, vectors: Floats, length: int) -> tuple[Four, Four]:
    first, second, third, fourth = vectors[0], vectors[1], vectors[2], vectors[3]
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
    for i in range(length):
        a0, b0 = a0 + a[i] * first[i], b0 + b[i] * first[i]
        a1, b1 = a1 + a[i] * second[i], b1 + b[i] * second[i]
        a2, b2 = a2 + a[i] * third[i], b2 + b[i] * third[i]
        a3, b3 = a3 + a[i] * fourth[i], b3 + b[i] * fourth[i]
    return (a0, a1, a2, a3), (b0, b1, b2, b3)
