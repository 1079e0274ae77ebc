"""Which stored results of releases 0.1 and 0.2 may differ from today's, as docs/upgrading.md lists them."""

import numpy as np
import pandas as pd
import pytest

from rankselect._data.checked_input import CheckedInput
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import METHODS
from rankselect._options import Settings
from rankselect._studies import earlier_formats
from rankselect._studies.screening import Filters

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

X = pd.DataFrame(np.random.default_rng(0).standard_normal((12, 3)), columns=list("abc"))
WITH_GAPS = X.assign(c=X["c"].mask(X.index < 3))
Y = pd.Series(np.sin(np.arange(12)), name="y")
COUNTS = np.arange(12) % 3 + 1
PERMUTED = MethodCall(METHODS["rL"], {"lam": "permutation"})
PLAIN = MethodCall(METHODS["rL"], {"lam": "cv"})
ROLES = "weights, groups or folds, whose roles were not recorded"


def by_format(history):
    """The formats that each reason speaks against."""
    found = {}
    for number in range(4):
        for reason in history.reasons_against(number):
            found.setdefault(reason, []).append(number)
    return found


def scan_history(call=PLAIN, x=X, y=Y, **options):
    settings = Settings(engine="python", **options)
    return earlier_formats.scan_history({}, CheckedInput(x, [y], settings), settings, call)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, {}),
        ({"call": PERMUTED}, {}),
        ({"keep": "a", "r_seed": 1}, {}),
        ({"call": MethodCall(METHODS["select"])}, {"select": [1, 2]}),
        ({"call": PERMUTED, "keep": "a"}, {"the permutation penalty beside kept columns": [1, 2]}),
        ({"call": PERMUTED, "sample_weight": COUNTS}, {"the permutation penalty with counts": [1, 2], ROLES: [2]}),
        ({"call": PERMUTED, "sample_weight": COUNTS / 2}, {ROLES: [2]}),
        ({"sample_weight": COUNTS, "r_seed": 1}, {ROLES: [2]}),
        ({"sample_weight": COUNTS - 1}, {ROLES: [2]}),
        ({"sample_weight": COUNTS - 1, "r_seed": 1}, {"r_seed with weights of 0": [2], ROLES: [2]}),
        ({"x": WITH_GAPS, "keep": "c", "missing": "impute"}, {"gaps in kept columns": [2]}),
        ({"y": pd.qcut(Y, 3)}, {"the order of a response's levels, which was not recorded": [2]}),
    ],
)
def test_a_scan(given, expected):
    assert by_format(scan_history(**given)) == expected


@pytest.mark.parametrize(
    ("label", "arguments", "options", "size", "stopped"),
    [
        ("cv", {}, {"r_seed": 1}, (100, 10_000), True),
        ("cv", {}, {"r_seed": 1}, (10_001, 100), True),
        ("cv", {}, {"r_seed": 1}, (100, 9_999), False),
        ("cv", {}, {"r_seed": 1, "engine": "r"}, (500, 500), False),
        ("cv", {}, {"r_seed": 1, "whole_curve": False}, (500, 500), False),
        ("cv", {}, {}, (500, 500), False),
        ("cv", {}, {"standardize": False}, (500, 500), True),
        ("cv", {}, {"intercept": False}, (500, 500), True),
        ("cv", {}, {"penalty_weights": {"a": 2}}, (500, 500), True),
        ("rL", {}, {"r_seed": 1}, (500, 500), False),
        ("rL", {"lam": "cv"}, {"r_seed": 1}, (500, 500), True),
        ("arL", {"lam_adaptive": "cv"}, {}, (500, 500), True),
        ("LAD", {}, {"r_seed": 1}, (500, 500), False),
        ("LAD", {"lam": "cv"}, {"r_seed": 1}, (500, 500), True),
    ],
)
def test_where_release_0_2_may_have_ended_its_curve_too_soon(label, arguments, options, size, stopped):
    settings = Settings(**{"engine": "python"} | options)
    call = MethodCall(METHODS[label], arguments)
    assert earlier_formats._may_have_stopped_unsafely(call, settings, *size) == stopped


@pytest.mark.parametrize(
    ("x", "responses", "options", "expected"),
    [
        (X, [Y], {}, {}),
        (X, ["a"], {}, {}),
        (X, ["a", "b"], {}, {"responses that predicted each other": [1, 2]}),
        (X, [Y], {"sample_weight": COUNTS}, {"weights": [1]}),
        (X, [Y], {"keep": "a"}, {"kept columns": [1], "0/1 and category terms": [1]}),
        (X.assign(flag=COUNTS == 1), [Y], {}, {"0/1 and category terms": [1]}),
        (X, [Y.round()], {}, {"tied responses": [1]}),
        (X.assign(flat=1 + 2e-16 * COUNTS), [Y], {}, {"columns that are constant up to rounding": [1]}),
    ],
)
def test_a_holdout(x, responses, options, expected):
    settings = Settings(**options)
    separate = [earlier_formats.problem_as_released(x, y, settings) for y in responses]
    screened = Filters(0, 0, None).apply(separate[0])
    checked = CheckedInput(x, responses, settings)
    assert by_format(earlier_formats.holdout_history({}, checked, settings, [PLAIN], separate, screened)) == expected
    history = earlier_formats.holdout_history(
        {}, checked, settings, [MethodCall(METHODS["select"])], separate, screened
    )
    assert by_format(history) == expected | {"select": [1, 2]}


def test_the_releases_kept_a_row_with_a_gap_in_a_kept_column():
    settings = Settings(keep="c", missing="impute")
    assert earlier_formats.problem_as_released(WITH_GAPS, Y, settings).design.n == 12
