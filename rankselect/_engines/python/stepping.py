"""One step down the path: solve on the watched columns, then screen the rest."""

from rankselect._engines.python.active_set import SOLVED, solve
from rankselect._engines.python.jit import kernel
from rankselect._engines.python.screening import forecast, rough_gradients, screen
from rankselect._engines.python.state import Active, Data, Rough, Scratch, Search
from rankselect._types import Bools, Floats

MISSED_COLUMNS = -1


@kernel
def step(
    bank: Floats,
    data: Data,
    active: Active,
    search: Search,
    scratch: Scratch,
    rough: Rough,
    due: Bools,
    lam: float,
    next_lam: float,
) -> int:
    """One round for the fits that are `due`. Bank the columns that it lists, and call again until SOLVED."""
    count = 0
    for fit in range(len(due)):
        due[fit] &= rough.solved_at[fit] != lam
        count += due[fit]
    if count == 0:
        return SOLVED
    status = solve(bank, data, active, search, scratch, due, lam)
    if status != SOLVED:
        return status
    rough_gradients(rough, search, due)
    for fit in range(len(due)):
        if due[fit]:
            if screen(rough, search, data.slot, fit, lam, next_lam):
                status = MISSED_COLUMNS
            else:
                forecast(rough, search, fit, lam, next_lam)
                rough.solved_at[fit] = lam
    return status
