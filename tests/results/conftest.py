"""Results made by hand, so that what they say can be checked word for word without fitting or drawing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._methods.emptiness import nothing_selected
from rankselect._methods.record import MethodRecord
from rankselect._methods.registry import METHODS
from rankselect._render import finding_plots, page, study_plots
from rankselect._results import scores


@pytest.fixture(scope="session")
def fit_of_40_terms():
    x = np.random.default_rng(0).standard_normal((50, 40))
    X = pd.DataFrame(2 * x / x.std(axis=0), columns=[*"abcdefghij", *(f"x{j}" for j in range(30))])
    return replace(rs.rank_lasso(X, X["a"].rename("y"), engine="python"), _source=None, _provenance=None)


@pytest.fixture
def made_fit(fit_of_40_terms):
    """Makes a fit of 50 rows and the terms a to j and x0 to x29, each with an SD of 2.

    `coef` has the strongest term first. `why` is the reason for an empty fit. An unknown label is a user's method.
    """

    def make(label, coef, *, kept=(), chances=None, sets=(), why=None, notes=(), settings=None, **fields):
        terms = fit_of_40_terms.coef.index
        if chances is not None:
            fields["probability"] = pd.Series(chances, dtype=float, name="probability").reindex(terms, fill_value=0)
            fields["sets"] = pd.DataFrame(list(sets), columns=["terms", "probability", "direction"])
        if why is not None:
            notes = (*notes, nothing_selected(label, why))
        return replace(
            fit_of_40_terms,
            method=label,
            coef=pd.Series(coef, dtype=float, name=label).reindex(terms, fill_value=0),
            selected=list(coef),
            settings={"thresh": None, "penalty_weights": dict.fromkeys(kept, 0)} | (settings or {}),
            _record=METHODS.get(label) or MethodRecord(label, "a user's own", fits_ranks=False),
            _notes=tuple(notes),
            **{"lam": 0.125, "intercept": 0.5, "solver": "exact", "versions": {"numpy": "9"}} | fields,
        )

    return make


@pytest.fixture
def undrawn(monkeypatch):
    """Each picture's `figure` is now what it would have been drawn from: a count of bars, or a plot's arguments."""
    monkeypatch.setattr(page.Picture, "drawn", lambda draw, description, bars=None: page.Picture(bars, description))
    for module, names in (
        (study_plots, ["selection_grid", "r_against_python", "box_plot"]),
        (finding_plots, ["response_against", "near_copies"]),
        (scores, ["score_plot"]),
    ):
        for name in names:
            monkeypatch.setattr(module, name, lambda *values, **named: (*values, *named.values()))
