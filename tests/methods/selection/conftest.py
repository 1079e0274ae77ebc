import numpy as np
import pytest

from rankselect._data.checked_input import prepare
from rankselect._methods.selection.background import Background
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog
from rankselect._options import Settings


@pytest.fixture
def plain_background():
    """Makes the background of independent errors, with the intercept and the kept columns as its terms."""

    def make(x, y, **options):
        settings = Settings.of({"engine": "python", **options})
        with NoteLog(quiet=True).collecting():
            space = Workspace(prepare(x, y, settings), settings)
        return Background(space, space.adjustment)

    return make


@pytest.fixture
def orthogonal():
    """Makes uncorrelated columns with a mean of 0 and a variance of 1, on which a regression can be done by hand."""

    def make(n, p):
        random = np.random.default_rng(0).standard_normal((n, p))
        return np.linalg.qr(random - random.mean(axis=0))[0] * np.sqrt(n)

    return make
