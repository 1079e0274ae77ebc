"""Choosing the few columns that the exact solver watches, from rough gradients of all of them."""

import numpy as np
import numpy.typing as npt

from rankselect._engines.python.jit import kernel
from rankselect._engines.python.state import CANDIDATE, OUTSIDE, Search
from rankselect._types import Bools, Floats, Ints

Singles = npt.NDArray[np.float32]

# Columns are screened in panels this wide, small enough for BLAS to multiply without repacking.
PANEL = 64


@kernel
def screen(
    gradients: Singles,
    penalty: Singles,
    error: Floats,
    search: Search,
    slot: Ints,
    fits: Ints,
    lam: float,
    watch_level: float,
    due: Bools,
    unbanked: Ints,
) -> int:
    """Watch the columns whose gradient may reach `watch_level`, and list those the bank lacks.

    A fit is `due` again if a column that it was not watching may break the conditions at `lam`.
    `error` bounds the rounding in each fit's gradients, so no such column is missed.
    """
    listed = 0
    for row in range(len(fits)):
        fit = fits[row]
        bound, role, candidates = penalty[fit], search.role[fit], search.candidates[fit]
        slack, level = np.float32(error[fit]), np.float32(watch_level)
        count = 0
        for i in range(search.watched[fit]):
            column = candidates[i]
            if abs(gradients[column // PANEL, row, column % PANEL]) + slack >= level * bound[column]:
                candidates[count] = column
                count += 1
            else:
                role[column] = OUTSIDE
        due[fit] = False
        for panel in range(len(gradients)):
            start = panel * PANEL
            near, limits, roles = (gradients[panel, row], bound[start : start + PANEL], role[start : start + PANEL])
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
                    due[fit] |= reach >= lam * limits[i]
                    if slot[start + i] == -1:
                        slot[start + i] = -2  # listed once, however many fits want it
                        unbanked[listed] = start + i
                        listed += 1
        search.watched[fit] = count
    return listed


@kernel
def forecast(now: Singles, fits: Ints, before: Singles, fits_before: Ints, search: Search, stretch: float) -> None:
    """Gradients are piecewise linear in lambda, so the last two steps point to the next."""
    for row, fit in enumerate(fits):
        for row_before in range(len(fits_before)):
            if fits_before[row_before] == fit:
                for i in range(search.watched[fit]):
                    panel, place = divmod(search.candidates[fit, i], PANEL)
                    latest = now[panel, row, place]
                    search.forecast[fit, i] = latest + stretch * (latest - before[panel, row_before, place])
                search.has_forecast[fit] = True
