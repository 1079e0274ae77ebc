"""One path: its grid, the kernel's calls, and the solutions in X's units."""

from __future__ import annotations

import numpy as np

from rankselect._engines.python.stock.descent import ending_of, first_state, most_entered, terms_of
from rankselect._engines.python.stock.start import FAMILIES, Start
from rankselect._engines.stock import PMAX_CODE, StockData, StockOptions, StockPath
from rankselect._errors import EngineError
from rankselect._kernels import stock_path, stock_state
from rankselect._kernels.stock_state import Solutions
from rankselect._notes import note_kind, notify
from rankselect._types import Floats

_NEARLY_INFINITE = 9.9e35  # the lambda at which glmnet solves first, whatever it reports
_LEAST_ALPHA = 1e-3  # ridge has no lambda that zeroes the model, so its grid is this alpha's
_COEFS_A_CALL = 2**18
_CELLS_A_CALL = 2e8  # Ctrl-C is heard between calls


@note_kind()
def path_cut_short(step: int, limit: str, value: int) -> str:
    return f"The path went over {limit}={value:,} at lambda number {step}, so it holds only the larger lambdas."


class _PathRun:
    def __init__(self, start: Start, options: StockOptions) -> None:
        self.start = start
        self.options = options
        self.terms = terms_of(start, options)
        self.ending = ending_of(self.terms, options)
        self.state = first_state(start, self.terms)
        self.status = stock_state.SOLVED
        self.solved = 0
        self.pieces: list[Solutions] = []

    def follow(self, grid: Floats) -> None:
        x = self.start.columns
        p = len(self.state.coefs)
        at_once = max(1, int(min(_COEFS_A_CALL / p, _CELLS_A_CALL / (1 + x.dense.size + x.values.size))))
        while self.solved < len(grid) and self.status == stock_state.SOLVED:
            steps = min(at_once, len(grid) - self.solved)
            out = Solutions(np.zeros((steps, p)), np.empty(steps), np.empty(steps))
            count, self.status = stock_path.advance(
                x, self.terms, self.start.outcomes, self.ending, self.state, grid, self.solved, out
            )
            coefs = out.coefs[:count, : self.state.counts[stock_state.ENTERED]].copy()
            self.pieces.append(Solutions(coefs, out.intercepts[:count], out.explained[:count]))
            self.solved += count

    def follow_own_grid(self, n: int) -> Floats:
        """The grid starts where the first penalised column would join the unpenalised ones."""
        options = self.options
        terms = self.terms
        self.follow(np.array([_NEARLY_INFINITE]))
        renewed = terms.usable
        if not terms.visits_all:
            # Ridge makes every column eligible at once, so its grid comes from the pulls before any was fitted.
            renewed = terms.usable & ~self.state.is_eligible
        stock_path.measure_exact_pulls(self.start.columns, self.state, np.flatnonzero(renewed))
        penalised = terms.penalty > 0
        largest = (self.state.pull[penalised] / terms.penalty[penalised]).max() / max(options.alpha, _LEAST_ALPHA)
        ratio = options.lambda_min_ratio
        if ratio is None:
            ratio = 1e-4
            if n < len(penalised):
                ratio = 0.01
        factors = np.full(options.nlambda, max(ratio, options.eps) ** (1 / max(options.nlambda - 1, 1)))
        factors[0] = largest
        grid: Floats = np.cumprod(factors)
        self.follow(grid)
        if self.solved < 3:
            grid[0] = _NEARLY_INFINITE
        return grid * self.start.y_unit

    def error_code(self) -> int:
        """glmnet's `jerr`. A path that was cut short is also said to be."""
        step = self.solved + 1
        if self.status == stock_state.OUT_OF_PASSES:
            limit = "maxit"
            value = self.options.maxit
            code = -step
        elif self.status == stock_state.TOO_MANY_ENTERED:
            limit = "pmax"
            value = most_entered(self.options, len(self.state.coefs))
            code = -step - PMAX_CODE
        else:
            return 0
        if self.solved == 0:
            raise EngineError(f"The fit went over {limit}={value:,} at its first lambda. Raise {limit} or lambda.")
        notify(path_cut_short(step, limit, value))
        return code

    def path(self, lambdas: Floats) -> StockPath:
        start = self.start
        entered = self.state.entered[: self.state.counts[stock_state.ENTERED]]
        columns = np.sort(entered)
        places = np.searchsorted(columns, entered)
        coefs = np.zeros((len(columns), self.solved))
        first = 0
        for piece in self.pieces:
            steps, width = piece.coefs.shape
            coefs[places[:width], first : first + steps] = piece.coefs.T
            first += steps
        coefs *= (start.y_unit / start.scaling.units[columns])[:, None]
        intercepts = np.concatenate([piece.intercepts for piece in self.pieces]) * start.y_unit
        intercepts -= start.scaling.centres[columns] @ coefs
        return StockPath(
            lambdas=lambdas[: self.solved],
            columns=columns,
            coefs=coefs[None],
            intercepts=intercepts[None],
            dev_ratio=np.concatenate([piece.explained for piece in self.pieces]),
            nulldev=float(start.nulldev),
            npasses=int(self.state.counts[stock_state.PASSES]),
            jerr=self.error_code(),
        )


def path_from(start: Start, n: int, options: StockOptions) -> StockPath:
    run = _PathRun(start, options)
    if options.lambdas is None:
        return run.path(run.follow_own_grid(n))
    run.follow(options.lambdas / start.y_unit)
    return run.path(options.lambdas)


def fit_path(data: StockData, options: StockOptions) -> StockPath:
    """What `glmnet` returns."""
    rows = np.arange(len(data.y))
    return path_from(FAMILIES[options.family](data, options).start(rows, rows[:0]), len(rows), options)
