"""Sweeps of coordinate descent. The size of a sweep is its largest curvature x change^2."""

from rankselect._kernels.jit import helper
from rankselect._kernels.linalg import dot
from rankselect._kernels.stock_columns import (
    curvature_of,
    gradient_of,
    measure_pulls,
    move_sparse,
    move_then_dot,
    subtract,
)
from rankselect._kernels.stock_state import (
    ELIGIBLE,
    ENTERED,
    EXPLAINED,
    GRAM,
    HAS_CYCLED,
    IN_BLOCK,
    INTERCEPT,
    LANES,
    PASSES,
    RESIDUAL,
    SHIFT,
    SPARSE,
    WEIGHT,
    Columns,
    Descent,
    Terms,
)
from rankselect._types import Ints


@helper
def _best_value(target: float, curvature: float, lasso: float, ridge: float, lower: float, upper: float) -> float:
    excess = abs(target) - lasso
    if excess <= 0:
        return 0.0
    if target > 0:
        return min(upper, excess / (curvature + ridge))
    return max(lower, -excess / (curvature + ridge))


@helper
def _move_intercept(x: Columns, state: Descent) -> float:
    totals = state.totals
    if x.form == SPARSE:
        change = totals[RESIDUAL] / totals[WEIGHT]
        totals[SHIFT] -= change
        totals[RESIDUAL] = 0.0
    else:
        total = 0.0
        for i in range(len(state.residual)):
            total += state.residual[i]
        change = total / totals[WEIGHT]
        subtract(state.residual, change, state.weights)
    totals[INTERCEPT] += change
    return float(totals[WEIGHT] * change * change)


@helper
def sweep(x: Columns, terms: Terms, state: Descent, order: Ints, lam: float) -> float:
    state.counts[PASSES] += 1
    size = 0.0
    owed = 0.0  # the last change to a dense column, which the residual does not show yet
    last = 0
    for j in order:
        if owed != 0:
            gradient = move_then_dot(state.residual, owed, x.dense[last], state.weights, x.dense[j])
            owed = 0.0
        else:
            gradient = gradient_of(x, j, state.residual, state.weights, state.totals)
        lasso = lam * terms.alpha * terms.penalty[j]
        old = state.coefs[j]
        if old == 0 and abs(gradient) <= lasso:
            continue
        if state.curvature[j] < 0:
            state.curvature[j] = curvature_of(x, j, state.weights, state.totals)
        curvature = state.curvature[j]
        ridge = lam * (1 - terms.alpha) * terms.penalty[j]
        new = _best_value(gradient + curvature * old, curvature, lasso, ridge, terms.lower[j], terms.upper[j])
        if new == old:
            continue
        if not state.has_entered[j]:
            state.has_entered[j] = True
            state.entered[state.counts[ENTERED]] = j
            state.counts[ENTERED] += 1
        change = new - old
        state.coefs[j] = new
        state.totals[EXPLAINED] += change * (2 * gradient - change * curvature)
        size = max(size, curvature * change * change)
        if x.form == SPARSE:
            move_sparse(x, j, change, state.residual, state.weights, state.totals)
        elif x.form == GRAM:
            subtract(state.residual, change, x.dense[j])
        else:
            owed = change
            last = j
    if owed != 0:
        move_then_dot(state.residual, owed, x.dense[last], state.weights, x.dense[last])
    if terms.logistic and terms.intercept:
        size = max(size, _move_intercept(x, state))
    return size


@helper
def _open_block(x: Columns, state: Descent, active: Ints) -> None:
    for a in range(state.counts[IN_BLOCK], len(active)):
        column = x.dense[active[a]]
        for b in range(a):
            if x.form == GRAM:
                state.block[a, b] = column[active[b]]
            else:
                state.block[a, b] = dot(column, x.dense[active[b]])
    state.counts[IN_BLOCK] = len(active)
    for a in range(len(active)):
        state.before[a] = state.coefs[active[a]]
        state.block_gradient[a] = gradient_of(x, active[a], state.residual, state.weights, state.totals)


@helper
def _sweep_block(terms: Terms, state: Descent, active: Ints, lam: float) -> float:
    """The same updates as `sweep`, from the columns' products. The residual waits until the block is closed.

    A row of the triangle serves twice while it is in the cache: it brings in the earlier columns' changes, and
    passes this column's change back to them.
    """
    state.counts[PASSES] += 1
    size = 0.0
    gain = 0.0
    for a in range(len(active)):
        j = active[a]
        products = state.block[a, : (a + LANES - 1) // LANES * LANES]
        gradient = state.block_gradient[a] - dot(products, state.block_changes)
        old = state.coefs[j]
        curvature = state.curvature[j]
        lasso = lam * terms.alpha * terms.penalty[j]
        ridge = lam * (1 - terms.alpha) * terms.penalty[j]
        new = _best_value(gradient + curvature * old, curvature, lasso, ridge, terms.lower[j], terms.upper[j])
        change = new - old
        if change != 0:
            state.coefs[j] = new
            gain += change * (2 * gradient - change * curvature)
            size = max(size, curvature * change * change)
            subtract(state.block_gradient[: len(products)], change, products)
        state.block_changes[a] = change
        state.block_gradient[a] = gradient - change * curvature
    state.totals[EXPLAINED] += gain
    return size


@helper
def _close_block(x: Columns, state: Descent, active: Ints) -> None:
    for a in range(len(active)):
        change = state.coefs[active[a]] - state.before[a]
        if change != 0:
            subtract(state.residual, change, x.dense[active[a]])


@helper
def settle_active(x: Columns, terms: Terms, state: Descent, lam: float) -> bool:
    """Sweep the columns that were ever nonzero until a sweep is small. False if the passes run out first."""
    state.counts[HAS_CYCLED] = 1
    active = state.entered[: state.counts[ENTERED]]
    in_block = 0 < len(active) <= len(state.block)
    if in_block:
        _open_block(x, state, active)
    while True:
        if in_block:
            size = _sweep_block(terms, state, active, lam)
        else:
            size = sweep(x, terms, state, active, lam)
        if size < terms.tolerance:
            break
        if state.counts[PASSES] > terms.most_passes:
            return False
    if in_block:
        _close_block(x, state, active)
    return True


@helper
def admit(terms: Terms, state: Descent, threshold: float) -> bool:
    """Make eligible each column whose pull is over `threshold` times its penalty, and say whether there was one."""
    count = 0
    for j in range(len(state.pull)):
        if terms.usable[j] and state.pull[j] > threshold * terms.penalty[j]:
            state.is_eligible[j] = True
        if state.is_eligible[j]:
            state.eligible[count] = j
            count += 1
    grew = bool(count > state.counts[ELIGIBLE])
    state.counts[ELIGIBLE] = count
    return grew


@helper
def admit_violators(x: Columns, terms: Terms, state: Descent, lam: float, floor: float) -> bool:
    measure_pulls(x, terms, state, floor)
    return admit(terms, state, lam * terms.alpha)
