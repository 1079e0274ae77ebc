"""Choosing the few columns that the exact solver watches, from the gradients of all of them."""

import numpy as np

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.state import CANDIDATE, LISTED, NOT_BANKED, OUTSIDE, ColumnsToBank, ScreeningArrays, Search
from rankselect._types import Floats, Ints

_WATCH_MARGIN = 0.98  # wider than the strong rule, since a miss costs a pass over X
_PANEL = 64  # columns that are passed over together if none is near entering
_NEAR_MISS = 0.85  # of its bound: such a column is a likely offender of the next round
_FIRST_CANDIDATES = 30


@helper
def _list_for_bank(wanted: ColumnsToBank, column: int) -> None:
    if wanted.slot[column] == NOT_BANKED:
        wanted.slot[column] = LISTED  # once, however many lanes want it
        wanted.columns[wanted.size[0]] = column
        wanted.size[0] += 1


@helper
def _cut_for(excess: Floats, most: int, low: float, high: float) -> float:
    """A level that `most` of the values reach, or a few more. It is coarse, so equal columns fall on one side."""
    if len(excess) <= most:
        return low
    for _ in range(16):
        middle = (low + high) / 2
        reaching = 0
        for i in range(len(excess)):
            reaching += excess[i] >= middle
        if reaching >= most:
            low = middle
        else:
            high = middle
    return low


@kernel
def watch_offenders(
    gradient: Floats,
    slack: Floats,
    penalty: Floats,
    lam: float,
    search: Search,
    wanted: ColumnsToBank,
    lane: int,
    size: int,
) -> bool:
    """If an outside column may break the conditions, watch the worst and the near misses. Uses up `gradient`.

    `slack` bounds each gradient's rounding, and `size` is the model's, which sets how many are taken.
    """
    role = search.role[lane]
    near = search.candidates[lane, search.watched[lane] :]
    excess = gradient
    count = 0
    low = np.inf
    high = -np.inf
    for column in range(len(gradient)):
        reach = abs(gradient[column]) + slack[column]
        bound = lam * penalty[column]
        if reach >= _NEAR_MISS * bound and role[column] == OUTSIDE:
            near[count] = column
            excess[count] = reach - bound
            low = min(low, reach - bound)
            high = max(high, reach - bound)
            count += 1
    if high < 0:
        return False
    cut = _cut_for(excess[:count], _FIRST_CANDIDATES + 2 * size, low, high)
    taken = 0
    for i in range(count):
        if excess[i] >= cut:
            near[taken] = near[i]
            role[near[i]] = CANDIDATE
            _list_for_bank(wanted, near[taken])
            taken += 1
    search.watched[lane] += taken
    return True


@helper
def _rewatch(
    screening: ScreeningArrays, search: Search, wanted: ColumnsToBank, lane: int, lam: float, next_lam: float
) -> bool:
    """Watch the columns that may enter at `next_lam`, and list those that the bank lacks.

    True if a column that the lane was not watching may break the conditions at `lam`. The slack bounds the
    rounding in the gradients, so no such column is missed.
    """
    gradient = screening.gradients[lane]
    bound = screening.penalty[lane]
    role = search.role[lane]
    candidates = search.candidates[lane]
    slack = np.float32(screening.rounding * np.sqrt(search.rss[lane]))
    level = np.float32(_WATCH_MARGIN * max(2 * next_lam - lam, lam / 2))
    count = 0
    missed = False
    for column in candidates[: search.watched[lane]]:
        if abs(gradient[column]) + slack >= level * bound[column]:
            candidates[count] = column
            count += 1
        else:
            role[column] = OUTSIDE
    for start in range(0, len(role), _PANEL):
        near = gradient[start:]
        limits = bound[start:]
        roles = role[start : start + _PANEL]
        # Most panels hold nothing, and this loop, unlike the next, vectorises.
        hits = np.int32(0)
        for i in range(len(roles)):
            hits |= np.int32((abs(near[i]) + slack >= level * limits[i]) & (roles[i] == OUTSIDE))
        if not hits:
            continue
        for i in range(len(roles)):
            reach = abs(near[i]) + slack
            if reach >= level * limits[i] and roles[i] == OUTSIDE:
                roles[i] = CANDIDATE
                candidates[count] = start + i
                count += 1
                missed |= reach >= lam * limits[i]
                _list_for_bank(wanted, start + i)
    search.watched[lane] = count
    return missed


@helper
def _forecast(screening: ScreeningArrays, search: Search, lane: int, lam: float, next_lam: float) -> None:
    """Gradients are piecewise linear in lambda, so a lane's last two solutions point to the next."""
    now = screening.gradients[lane]
    before = screening.last_gradients[lane]
    last_lam = screening.solved_at[lane]
    search.has_forecast[lane] = next_lam < lam < last_lam < np.inf
    if search.has_forecast[lane]:
        stretch = (lam - next_lam) / (last_lam - lam)
        for i in range(search.watched[lane]):
            column = search.candidates[lane, i]
            search.forecast[lane, i] = now[column] + stretch * (now[column] - before[column])
    for column in range(len(now)):
        before[column] = now[column]


@kernel
def screen(
    screening: ScreeningArrays, search: Search, wanted: ColumnsToBank, lanes: Ints, lam: float, next_lam: float
) -> int:
    """Mark as solved at `lam` the lanes that missed no column. The others move to the front of `lanes`: how many?"""
    unsolved = 0
    for lane in lanes:
        if _rewatch(screening, search, wanted, lane, lam, next_lam):
            lanes[unsolved] = lane
            unsolved += 1
        else:
            _forecast(screening, search, lane, lam, next_lam)
            screening.solved_at[lane] = lam
    return unsolved
