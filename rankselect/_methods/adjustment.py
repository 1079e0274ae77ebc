"""Taking the intercept and the kept columns out of a response, by weighted least squares."""

from dataclasses import dataclass

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._data.rows import Rows
from rankselect._engines.protocol import Task
from rankselect._types import Floats

_INDEPENDENT = 1e-8


def orthonormal(columns: Floats) -> Floats:
    """A basis for the span of columns that have about unit length."""
    if not columns.shape[1]:
        return columns
    basis, values, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, values > _INDEPENDENT * values[0]])


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`basis` is orthonormal once each row carries `root`, the root of its share."""

    rows: Rows
    root: Floats
    basis: Floats

    @classmethod
    def of(cls, task: Task, penalty: Penalty) -> "Adjustment":
        design = task.design
        root = np.sqrt(design.share)
        level = np.ones((design.n, int(task.intercept)))
        if not penalty.free.any():
            return cls(design.rows, root, level * root[:, None])
        kept = design.scaled(np.flatnonzero(penalty.free), task.intercept)
        return cls(design.rows, root, orthonormal(np.column_stack([level, kept]) * root[:, None]))

    @property
    def vectors(self) -> Floats:
        """The basis as values of the rows, one vector in each row of the stack."""
        return np.asarray(self.basis.T / self.root)

    def beside(self, stacks: list[Floats]) -> "Adjustment":
        """For these terms too, which have about unit variance and lie in the rows of the stacks."""
        if not any(map(len, stacks)):
            return self
        terms = np.vstack([self.vectors, *stacks])
        return Adjustment(self.rows, self.root, orthonormal((terms * self.root).T))

    def residual(self, values: Floats) -> Floats:
        """Of one vector, or of each row of a stack."""
        carried = values * self.root
        return np.asarray((carried - (carried @ self.basis) @ self.basis.T) / self.root)

    def inflated(self, residual: Floats, power: float) -> Floats:
        """(I - H)^-power within each cluster, which undoes the pull of a cluster on its own fitted values.

        A power of 1/2 restores the residuals' variance, and 1 gives what leaving the cluster out would.
        """

        def stretch(leverage: Floats) -> Floats:
            unfitted = 1 - leverage
            unfitted[unfitted <= _INDEPENDENT] = 1  # a residual that is fitted exactly cannot be restored
            return np.asarray(unfitted**-power)

        if self.rows.groups is None:
            return residual * stretch(np.einsum("ij,ij->i", self.basis, self.basis))
        if not self.basis.size:
            return residual
        carried = residual * self.root
        order = np.argsort(self.rows.groups, kind="stable")
        starts = np.flatnonzero(np.diff(self.rows.groups[order])) + 1
        for members in np.split(order, starts):
            directions, values, _ = np.linalg.svd(self.basis[members], full_matrices=False)
            along = carried[members] @ directions
            carried[members] += directions @ ((stretch(values**2) - 1) * along)
        return carried / self.root
