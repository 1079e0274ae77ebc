"""Positions drawn as by R's `sample`, and counts as by its `rbinom`.

R's help pages name the methods: sequential search through decreasing probabilities and Walker's alias method (Ripley,
Stochastic Simulation, 1987), and inversion for the binomial (Kachitvichyanukul and Schmeiser, 1988).
"""

from collections import deque

import numpy as np

from rankselect._data.r_stream import Stream
from rankselect._types import Floats, Ints

_LARGE_POPULATION = 10**7
_MOST_FOR_SEARCH = 200  # with more likely values than this, R uses aliases
_COUNTS_TRIED = 112  # an inversion that has run this far has met rounding error, and starts again


def equally_likely(stream: Stream, n: int, size: int) -> Ints:
    """Without replacement."""
    if n > _LARGE_POPULATION and size <= n / 2:
        return _skipping_repeats(stream, n, size)
    drawn = np.empty(size, np.intp)
    moved: dict[int, int] = {}  # the last value left takes the place of the one that was drawn
    for turn in range(size):
        last = n - turn - 1
        place = stream.index_below(last + 1)
        drawn[turn] = moved.get(place, place)
        moved[place] = moved.get(last, last)
    return drawn


def _skipping_repeats(stream: Stream, n: int, size: int) -> Ints:
    drawn: dict[int, None] = {}
    while len(drawn) < size:
        drawn.update(dict.fromkeys(stream.indices_below(n, size - len(drawn)).tolist()))
    return np.array(list(drawn), np.intp)


def weighted(stream: Stream, weights: Floats, size: int, replace: bool) -> Ints:
    shares = weights / weights.cumsum()[-1]  # summed in order, as R does; `sum` rounds otherwise
    if replace and np.count_nonzero(len(shares) * shares > 0.1) > _MOST_FOR_SEARCH:
        return _by_aliases(stream, shares, size)
    order = _decreasing_order(shares.tolist())
    if replace:
        places: Ints = shares[order].cumsum()[:-1].searchsorted(stream.uniforms(size))
        return order[places]
    drawn = np.empty(size, np.intp)
    mass_left = 1.0
    for turn, uniform in enumerate(stream.uniforms(size)):
        place = shares[order].cumsum()[:-1].searchsorted(mass_left * uniform)
        drawn[turn] = order[place]
        mass_left -= shares[order[place]]
        order = np.delete(order, place)
    return drawn


def _decreasing_order(values: list[float]) -> Ints:
    """By heapsort, since the order in which it leaves equal probabilities decides the draws."""
    heap = list(range(len(values)))

    def sink(parent: int, end: int) -> None:
        while 2 * parent + 1 < end:
            child = 2 * parent + 1
            if child + 1 < end and values[heap[child + 1]] < values[heap[child]]:
                child += 1
            if values[heap[parent]] <= values[heap[child]]:
                return
            heap[parent], heap[child] = heap[child], heap[parent]
            parent = child

    for parent in reversed(range(len(heap) // 2)):
        sink(parent, len(heap))
    for end in reversed(range(1, len(heap))):
        heap[0], heap[end] = heap[end], heap[0]
        sink(0, end)
    return np.array(heap, np.intp)


def _by_aliases(stream: Stream, shares: Floats, size: int) -> Ints:
    """Each of n equal cells holds its own value up to a height, and above that one other value, its alias."""
    n = len(shares)
    height = n * shares
    alias = np.arange(n)
    short = deque(np.flatnonzero(height < 1).tolist())
    tall = np.flatnonzero(height >= 1).tolist()
    while short and tall:
        cell = short.popleft()
        alias[cell] = tall[-1]
        height[tall[-1]] += height[cell] - 1
        if height[tall[-1]] < 1:
            short.append(tall.pop())
    if stream.sampler == "rounding":
        spots = n * stream.uniforms(size)
        cells = spots.astype(np.intp)
        return np.where(spots < cells + height[cells], cells, alias[cells])
    drawn = np.empty(size, np.intp)
    for turn in range(size):
        cell = stream.index_below(n)
        drawn[turn] = cell if stream.uniform() < height[cell] else alias[cell]
    return drawn


def binomial_count(stream: Stream, trials: int, chance: float) -> int:
    """By inversion, which R uses while the rarer outcome is expected fewer than 30 times."""
    if trials == 0 or chance in (0, 1):
        return int(trials * chance)
    if chance > 0.5:
        return trials - binomial_count(stream, trials, 1 - chance)
    odds = chance / (1 - chance)
    while True:
        rest = stream.uniform()
        probability = (1 - chance) ** trials
        for count in range(_COUNTS_TRIED):
            if rest < probability:
                return count
            rest -= probability
            probability *= odds * (trials - count) / (count + 1)
