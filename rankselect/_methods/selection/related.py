"""Errors that are alike in related rows: a share of their variance follows the kinship matrix."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankselect._data.limits import check_size
from rankselect._data.matrix import blocks
from rankselect._errors import RankSelectError
from rankselect._methods.selection.correlation import MOST_SHARED, restricted_deviance
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints

_MOST_COLUMNS = 50_000  # an even sample of this many stands for the rest
_GROUP_SHARES = (0.05, 0.35, 0.65, 0.9)  # of what rows have in common, the part that goes by groups
_MOST_NEGATIVE = 0.25  # of the eigenvalues' total size; estimates from genotypes with gaps have a little


class Spectrum(NamedTuple):
    """Of a kinship matrix with a mean diagonal of 1."""

    values: Floats
    vectors: Floats


@dataclass(frozen=True, eq=False)
class Related:
    spectrum: Spectrum
    shared: float
    gain: float  # in twice the log likelihood, over unrelated rows
    deviance: float

    def whiten(self, values: Floats) -> Floats:
        variances = 1 - self.shared + self.shared * self.spectrum.values
        return np.asarray((values @ self.spectrum.vectors / np.sqrt(variances)) @ self.spectrum.vectors.T)

    def transposed(self, values: Floats) -> Floats:
        return self.whiten(values)


def some_columns(space: Workspace, most: int) -> Ints:
    """An even sample of the columns that a method chooses among."""
    columns = np.flatnonzero(space.penalty.paying)
    step = max(math.ceil(len(columns) / most), 1)
    return columns[::step]


def estimated_kinship(space: Workspace, most_columns: int, rows: Ints) -> Floats:
    """The mean product of two of these rows, over the standardised columns that a method chooses among."""
    design = space.design
    columns = some_columns(space, most_columns)
    kinship = np.zeros((len(rows), len(rows)))
    for part in blocks(len(columns), design.n, cells=2**23):
        values = design.scaled(columns[part])[rows]
        kinship += values @ values.T
    return kinship / max(len(columns), 1)


def spectrum_of(kinship: Floats) -> Spectrum:
    values, vectors = np.linalg.eigh(kinship)
    if -values[values < 0].sum() > _MOST_NEGATIVE * np.abs(values).sum():
        raise RankSelectError(
            "kinship has large negative eigenvalues, so it cannot say how the rows vary together. Give a "
            "relationship matrix, not distances or 0/1 links, or use kinship=True."
        )
    values = np.maximum(values, 0)
    return Spectrum(values / max(values.mean(), 1e-300), vectors)


def spectra(space: Workspace) -> list[Spectrum]:
    """Of the kinship, or with groups of several blends of the two, for the data to choose from."""
    rows = space.rows
    check_size(rows.n, rows.n, copies=4 + len(_GROUP_SHARES), what="kinship relates every two rows, and that")
    kinship = rows.structure.kinship
    if kinship is None:
        kinship = estimated_kinship(space, _MOST_COLUMNS, np.arange(rows.n))
    if rows.groups is None:
        return [spectrum_of(kinship)]
    kinship = kinship / max(np.diag(kinship).mean(), 1e-300)
    same_group = rows.groups[:, None] == rows.groups
    return [spectrum_of((1 - share) * kinship + share * same_group) for share in _GROUP_SHARES]


def _likeliest(spectrum: Spectrum, stack: Floats) -> Related:
    from scipy.optimize import minimize_scalar

    rotated = stack @ spectrum.vectors

    def deviance(shared: float) -> float:
        variances = 1 - shared + shared * spectrum.values
        return restricted_deviance(rotated / np.sqrt(variances), float(np.log(variances).sum()))

    best = minimize_scalar(deviance, bounds=(0, MOST_SHARED), options={"xatol": 1e-3})
    return Related(spectrum, float(best.x), deviance(0) - best.fun, best.fun)


def likeliest_related(choices: list[Spectrum], stack: Floats) -> Related:
    """For the last row of `stack`, given the others."""
    return min((_likeliest(spectrum, stack) for spectrum in choices), key=lambda related: related.deviance)
