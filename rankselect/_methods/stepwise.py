"""Adding and dropping columns of a weighted least-squares fit, to lower a criterion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rankselect._engines.protocol import Task
from rankselect._types import Bools, Floats, Ints

Criterion = Callable[[float, int], float]  # of the weighted RSS and the number of chosen columns

_INDEPENDENT = 1e-8
_POOL = 100  # columns, by their correlation with the residual, that a forward step looks at
_LOOKAHEAD = 5


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """Regressions of `y` on the `forced` columns and a chosen set. The weights sum to one."""

    task: Task
    y: Floats
    weights: Floats
    forced: Ints

    def _weighted(self, values: Floats) -> Floats:
        centred = values - self.weights @ values if self.task.intercept else values
        return np.asarray((centred.T * np.sqrt(self.weights)).T)

    def _columns(self, columns: Ints) -> Floats:
        origin, unit = self.task.design.frame(self.task.intercept)
        return self._weighted((self.task.design.x[:, columns] - origin[columns]) / unit[columns])

    def independent(self, columns: Ints) -> Ints:
        """Those of `columns` that add something to the forced ones and to each other."""
        z = self._columns(np.concatenate([self.forced, columns]))
        gram = z.T @ z
        adds = np.zeros(len(gram), bool)
        for position in range(len(gram)):
            if (pivot := gram[position, position]) > _INDEPENDENT:
                adds[position], rest = True, gram[position, position + 1 :]
                gram[position + 1 :, position + 1 :] -= np.outer(rest, rest / pivot)
        return columns[adds[len(self.forced) :]]

    def solve(self, chosen: Ints) -> tuple[Floats, float, Floats]:
        """Coefficients in X's units, the intercept and the residuals."""
        design, columns = self.task.design, np.concatenate([self.forced, chosen])
        origin, unit = design.frame(self.task.intercept)
        z = self._columns(columns)
        coef = np.zeros(design.p)
        coef[columns] = np.linalg.solve(z.T @ z, self._weighted(self.y) @ z) / unit[columns]
        residual = self.y - (design.x[:, columns] - origin[columns]) @ coef[columns]
        level = float(self.weights @ residual) if self.task.intercept else 0.0
        return coef, level - float(origin @ coef), residual - level

    def prune(self, chosen: Ints, criterion: Criterion) -> tuple[float, Ints]:
        """Drop the least useful column again and again; return the best set on the way, and its value."""
        z, y = self._columns(np.concatenate([self.forced, chosen])), self._weighted(self.y)
        inverse = np.linalg.inv(z.T @ z)
        beta = inverse @ (y @ z)
        rss = float(np.sum((y - z @ beta) ** 2))
        # Forced columns never leave, so only the chosen ones' part of the inverse matters.
        inverse, beta = inverse[len(self.forced) :, len(self.forced) :], beta[len(self.forced) :]
        best, present = (criterion(rss, len(chosen)), chosen), np.ones(len(chosen), bool)
        for size in range(len(chosen) - 1, -1, -1):
            cost = np.divide(beta**2, inverse.diagonal(), out=np.full(len(beta), np.inf), where=present)
            weakest = cost.argmin()
            direction = inverse[weakest] / inverse[weakest, weakest]
            rss += cost[weakest]
            beta = beta - direction * beta[weakest]
            inverse = inverse - np.outer(direction, inverse[weakest])
            present[weakest] = False
            if (value := criterion(rss, size)) < best[0]:
                best = value, chosen[present]
        return best

    def extend(self, chosen: Ints, allowed: Bools, count: int) -> Ints:
        """Add up to `count` columns, each time the one that lowers the RSS most."""
        design = self.task.design
        origin, unit = design.frame(self.task.intercept)
        residual = self.solve(chosen)[2]
        weighted = self.weights * residual
        pull = np.abs(weighted @ design.x - origin * weighted.sum()) / unit
        outside = allowed.copy()
        outside[chosen] = False
        pool = np.flatnonzero(outside)
        pool = np.sort(pool[np.argsort(-pull[pool].astype(np.float32), kind="stable")[:_POOL]])
        present, z = self._columns(np.concatenate([self.forced, chosen])), self._columns(pool)
        z -= present @ np.linalg.solve(present.T @ present, present.T @ z)
        residual = residual * np.sqrt(self.weights)
        for _ in range(min(count, len(pool))):
            norms = np.einsum("ij,ij->j", z, z)
            gain = np.divide((residual @ z) ** 2, norms, out=np.zeros(len(pool)), where=norms > _INDEPENDENT)
            best = gain.astype(np.float32).argmax()  # equal columns tie, and the earlier one wins
            if gain[best] == 0:
                break
            chosen, direction = np.append(chosen, pool[best]), z[:, best] / np.sqrt(norms[best])
            z -= np.outer(direction, direction @ z)
        return chosen

    def search(self, starts: list[Ints], allowed: Bools, most: int, criterion: Criterion) -> Ints:
        """From the best pruned start, look a few columns ahead and prune again while that helps."""
        value, chosen = min((self.prune(start, criterion) for start in starts), key=lambda pair: pair[0])
        while True:
            wider = self.extend(chosen, allowed, min(_LOOKAHEAD, most - len(chosen)))
            next_value, next_chosen = self.prune(wider, criterion)
            if next_value > value - 1e-8:
                return chosen
            value, chosen = next_value, next_chosen
