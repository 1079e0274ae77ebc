"""Choosing the few columns that the exact solver watches, from rough gradients of all of them."""

import numpy as np

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.state import CANDIDATE, LISTED, NOT_BANKED, OUTSIDE, Rough, Search
from rankselect._types import Ints

_WATCH_MARGIN = 0.98  # wider than the strong rule, since a miss costs a pass over X
_PANEL = 64  # columns that are passed over together if none is near entering


@helper
def _rewatch(rough: Rough, search: Search, slot: Ints, fit: int, lam: float, next_lam: float) -> bool:
    """Watch the columns that may enter at `next_lam`, and list those that the bank lacks.

    True if a column that the fit was not watching may break the conditions at `lam`. The slack bounds the
    rounding in the gradients, so no such column is missed.
    """
    gradient, bound, role, candidates = (
        rough.gradients[fit],
        rough.penalty[fit],
        search.role[fit],
        search.candidates[fit],
    )
    slack = np.float32(rough.rounding * np.sqrt(search.rss[fit]))
    level = np.float32(_WATCH_MARGIN * max(2 * next_lam - lam, lam / 2))
    count, missed = 0, False
    for column in candidates[: search.watched[fit]]:
        if abs(gradient[column]) + slack >= level * bound[column]:
            candidates[count] = column
            count += 1
        else:
            role[column] = OUTSIDE
    for start in range(0, len(role), _PANEL):
        near, limits, roles = gradient[start:], bound[start:], role[start : start + _PANEL]
        # Most panels hold nothing, and this loop, unlike the next, vectorises.
        hits = np.int32(0)
        for i in range(len(roles)):
            hits |= np.int32((abs(near[i]) + slack >= level * limits[i]) & (roles[i] == OUTSIDE))
        for i in range(len(roles) if hits else 0):
            reach = abs(near[i]) + slack
            if reach >= level * limits[i] and roles[i] == OUTSIDE:
                roles[i] = CANDIDATE
                candidates[count] = start + i
                count += 1
                missed |= reach >= lam * limits[i]
                if slot[start + i] == NOT_BANKED:
                    slot[start + i] = LISTED  # once, however many fits want it
                    rough.unbanked[rough.listed[0]] = start + i
                    rough.listed[0] += 1
    search.watched[fit] = count
    return missed


@helper
def _forecast(rough: Rough, search: Search, fit: int, lam: float, next_lam: float) -> None:
    """Gradients are piecewise linear in lambda, so a fit's last two solutions point to the next."""
    now, before, last_lam = rough.gradients[fit], rough.last_gradients[fit], rough.solved_at[fit]
    search.has_forecast[fit] = next_lam < lam < last_lam < np.inf
    if search.has_forecast[fit]:
        stretch = (lam - next_lam) / (last_lam - lam)
        for i in range(search.watched[fit]):
            column = search.candidates[fit, i]
            search.forecast[fit, i] = now[column] + stretch * (now[column] - before[column])
    for column in range(len(now)):
        before[column] = now[column]


@kernel
def screen(rough: Rough, search: Search, slot: Ints, fits: Ints, lam: float, next_lam: float) -> int:
    """Mark as solved at `lam` the fits that missed no column. The others move to the front of `fits`: how many?"""
    unsolved = 0
    for fit in fits:
        if _rewatch(rough, search, slot, fit, lam, next_lam):
            fits[unsolved] = fit
            unsolved += 1
        else:
            _forecast(rough, search, fit, lam, next_lam)
            rough.solved_at[fit] = lam
    return unsolved
