"""The stock iteration at one lambda after another, each starting from the last."""

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.stock_columns import gradient_of, measure_pulls
from rankselect._kernels.stock_logistic import explained_share, reweigh
from rankselect._kernels.stock_state import (
    ELIGIBLE,
    ENTERED,
    EXPLAINED,
    HAS_CYCLED,
    INTERCEPT,
    OUT_OF_PASSES,
    PASSES,
    PATH_ENDED,
    SOLVED,
    TOO_MANY_ENTERED,
    WEIGHT,
    Columns,
    Descent,
    Ending,
    Outcomes,
    Solutions,
    Terms,
)
from rankselect._kernels.stock_sweeps import admit, admit_violators, settle_active, sweep
from rankselect._types import Floats, Ints


@helper
def _least_squares(x: Columns, terms: Terms, state: Descent, lam: float) -> int:
    """Full sweeps, with active sweeps between them, until a full one is small."""
    counts_first = not (terms.visits_all or terms.logistic)  # the solvers differ in when they look at maxit
    while True:
        if counts_first and state.counts[PASSES] > terms.most_passes:
            return OUT_OF_PASSES
        size = sweep(x, terms, state, state.eligible[: state.counts[ELIGIBLE]], lam)
        if state.counts[ENTERED] > terms.most_entered:
            return TOO_MANY_ENTERED
        if size < terms.tolerance:
            return SOLVED
        if state.counts[PASSES] > terms.most_passes or not settle_active(x, terms, state, lam):
            return OUT_OF_PASSES


@helper
def _solve_gaussian(x: Columns, terms: Terms, state: Descent, lam: float, floor: float) -> int:
    if state.counts[HAS_CYCLED] and not settle_active(x, terms, state, lam):
        return OUT_OF_PASSES
    while True:
        status = _least_squares(x, terms, state, lam)
        if status != SOLVED or not admit_violators(x, terms, state, lam, floor):
            return status


@helper
def _largest_move(state: Descent, intercept_before: float) -> float:
    size = float(state.totals[WEIGHT] * (state.totals[INTERCEPT] - intercept_before) ** 2)
    for a in range(state.counts[ENTERED]):
        j = state.entered[a]
        size = max(size, state.curvature[j] * (state.coefs[j] - state.before[a]) ** 2)
    return size


@helper
def _solve_logistic(x: Columns, terms: Terms, outcomes: Outcomes, state: Descent, lam: float, floor: float) -> int:
    least = outcomes.least_probability
    while state.counts[PASSES] <= terms.most_passes:
        intercept_before = state.totals[INTERCEPT]
        for a in range(state.counts[ENTERED]):
            state.before[a] = state.coefs[state.entered[a]]
        if terms.exact_curvature:
            for j in state.eligible[: state.counts[ELIGIBLE]]:
                state.curvature[j] = -1.0
        status = _least_squares(x, terms, state, lam)
        if status != SOLVED:
            return status
        reweigh(x, outcomes, state)
        if state.totals[WEIGHT] <= least * (1 - least * least):  # every probability is 0 or 1
            return PATH_ENDED
        settled = _largest_move(state, intercept_before) < terms.tolerance
        if settled and not admit_violators(x, terms, state, lam, floor):
            return SOLVED
    return OUT_OF_PASSES


@helper
def _strong_threshold(alpha: float, grid: Floats, step: int) -> float:
    if step == 0:
        return float(alpha * 2 * grid[0])
    return float(alpha * (2 * grid[step] - grid[step - 1]))


@helper
def _has_ended(ending: Ending, terms: Terms, nonzero: int, explained: float, gain: float) -> bool:
    least_gain = ending.least_gain
    if not terms.logistic:
        least_gain *= explained
    return nonzero > ending.most_nonzero or explained > ending.most_explained or gain < least_gain


@kernel
def advance(
    x: Columns,
    terms: Terms,
    outcomes: Outcomes,
    ending: Ending,
    state: Descent,
    grid: Floats,
    first: int,
    out: Solutions,
) -> tuple[int, int]:
    """Solve from `grid[first]` until `out` is full. Returns the number of solutions, and how the last try ended."""
    for slot in range(len(out.explained)):
        step = first + slot
        lam = grid[step]
        threshold = _strong_threshold(terms.alpha, grid, step)
        if step == 0:
            measure_pulls(x, terms, state, threshold)
        admit(terms, state, threshold)
        floor = lam * terms.alpha  # a smaller pull matters neither now nor to the next strong rule
        if step + 1 < len(grid):
            floor = min(floor, _strong_threshold(terms.alpha, grid, step + 1))
        explained_before = state.totals[EXPLAINED]
        if terms.logistic:
            status = _solve_logistic(x, terms, outcomes, state, lam, floor)
            state.totals[EXPLAINED] = explained_share(outcomes)
        else:
            status = _solve_gaussian(x, terms, state, lam, floor)
        if status > PATH_ENDED:
            return slot, status

        nonzero = 0
        for a in range(state.counts[ENTERED]):
            out.coefs[slot, a] = state.coefs[state.entered[a]]
            nonzero += out.coefs[slot, a] != 0
        explained = state.totals[EXPLAINED]
        out.intercepts[slot] = state.totals[INTERCEPT]
        out.explained[slot] = explained
        if step >= ending.first_step and _has_ended(ending, terms, nonzero, explained, explained - explained_before):
            status = PATH_ENDED
        if status == PATH_ENDED:
            return slot + 1, status
    return len(out.explained), SOLVED


@kernel
def measure_exact_pulls(x: Columns, state: Descent, columns: Ints) -> None:
    for j in columns:
        state.pull[j] = abs(gradient_of(x, j, state.residual, state.weights, state.totals))
