"""The verdicts of `validate`, on made-up answers at both sides of each limit in docs/checking.md. No R is needed."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import hadamard

from rankselect._data.checked_input import prepare
from rankselect._data.design import Design
from rankselect._engines.protocol import CrossValidation, Path
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.lad import lad
from rankselect._methods.workspace import Workspace
from rankselect._options import Settings
from rankselect._results.validation import AGREE, EQUALLY_GOOD, MISMATCH, TOLERANCE
from rankselect._studies.plain_script import why_it_differs
from rankselect._studies.verdicts import Judge, Verdict, has_repeated_columns, verdict_on_digits

SIGNS = hadamard(16).astype(float)  # after the first, orthogonal columns of mean 0 and SD 1
SD = np.array([1.0, 2, 4, 8])
X = SIGNS[:, 1:5] * SD + 10
Y = 5 * SIGNS[:, 5] + 7  # its spread is 5
STANDARDISED = np.array([0.0, 3, -1, 0])
LAMBDAS = np.array([0.8, 0.4, 0.2, 0.1, 0.05])
ERROR = np.array([9.0, 6, 4, 5, 8])
CURVES_DIFFER = "The cross-validation error curves differ."

at_the_limit = pytest.mark.parametrize(("share", "within"), [(0.9998, True), (1.0002, False)])


def workspace(x=X, y=Y, **options):
    settings = Settings(engine="python", **options)
    return Workspace(prepare(x, y, settings), settings)


def answer(space, moved=0.0, absolute=False, **fields):
    """`moved` is added to the standardised coefficients."""
    coef = (STANDARDISED + moved) / space.design.sd
    fields = {"intercept": 7 - space.design.mean @ coef, "lam": 0.2, "violation": 0.0} | fields
    rule = "cv" if "cv" in fields else 0.2
    return SolverCall(space.task, Y, space.penalty, rule, Estimate(coef, solver="made up", **fields), absolute)


def curve(error=ERROR, se=0.5, lambdas=LAMBDAS, moved=0.0):
    coefs = (np.outer(np.arange(len(error)) / 2, STANDARDISED) + moved) / SD
    path = Path(lambdas[: len(error)], np.arange(4), coefs, np.zeros(len(error)))
    return CrossValidation(path, np.array(error), se + np.zeros(len(error)))


def at(step, value, length=5):
    return value * (np.arange(length) == step)


def judged(space, *stages, thresh=1e-14):
    r, python = stages[-1]
    return Judge(space, thresh).verdict(stages, r.estimate, python.estimate)


@pytest.fixture
def space():
    return workspace()


@pytest.fixture
def turned(monkeypatch):
    """Holds the curve that Python gets with its rows and columns reversed."""
    held = [curve()]
    monkeypatch.setattr(Judge, "_with_other_tie_breaks", lambda *_: held[0])
    return held


@at_the_limit
@pytest.mark.parametrize(
    ("side", "options", "fields", "thresh", "limit"),
    [
        ("Python", {}, {}, 1e-14, 1e-6),
        ("Python", {"exact": False}, {}, 1e-14, 1e-6 + 50e-7 * 5 / 0.2),
        ("R", {}, {}, 1e-14, 1e-6 + 50e-7 * 5 / 0.2),
        ("R", {"standardize": False}, {}, 1e-14, 1e-6 + 8 * 50e-7 * 5 / 0.2),
        ("R", {}, {"lam": 0.0}, 1e-14, 1e-6 + 50e-7 / 0.01),
        ("R", {}, {}, 1e-4, 0.5),
        ("R", {}, {"absolute": True}, 1e-4, 1e-6),
    ],
)
def test_each_side_must_be_optimal(side, options, fields, thresh, limit, share, within):
    space = workspace(**options)
    sides = dict.fromkeys(["R", "Python"], answer(space, **fields))
    sides[side] = answer(space, violation=share * limit, **fields)
    expected = Verdict(MISMATCH, f"{side}'s answer breaks the optimality conditions by {share * limit:.2g}.")
    if within:
        expected = Verdict(AGREE, "The same predictors, and coefficients equal to six digits.")
    assert judged(space, tuple(sides.values()), thresh=thresh) == expected


@pytest.mark.parametrize("fault", [{"moved": np.nan}, {"intercept": np.inf}, {"lam": np.nan}])
def test_an_answer_must_be_finite(space, fault):
    assert judged(space, (answer(space, **fault), answer(space))) == Verdict(MISMATCH, "R's answer is not finite.")


@at_the_limit
def test_the_fitted_values_must_be_as_close_as_thresh_explains(space, share, within):
    moved = np.array([0, 0.6, 0.8, 0]) * share * 5 * (1e-6 + 300e-7)
    verdict = judged(space, (answer(space, moved), answer(space)))
    assert verdict.name == (TOLERANCE if within else MISMATCH)
    assert ("differ by 3.1e-05 of the response's spread" in verdict.reason) != within


@at_the_limit
@pytest.mark.parametrize(("absolute", "otherwise"), [(False, TOLERANCE), (True, EQUALLY_GOOD)])
def test_to_agree_is_to_be_within_a_millionth_of_the_largest(space, absolute, otherwise, share, within):
    r = answer(space, at(2, share * 3e-6, 4), absolute)
    assert judged(space, (r, answer(space, absolute=absolute))).name == (AGREE if within else otherwise)


def test_to_agree_is_to_select_the_same(space):
    assert judged(space, (answer(space, at(0, 1e-9, 4)), answer(space))).name == TOLERANCE
    empty = answer(space, -STANDARDISED)
    assert judged(space, (empty, empty)) == Verdict(AGREE, "Both select nothing, and both show that to be optimal.")
    faint = answer(space, at(0, 1e-9, 4) - STANDARDISED)
    assert judged(space, (faint, empty)).name == judged(space, (empty, faint)).name == TOLERANCE


def with_a_near_copy(apart):
    """The first column is the second but for this share of their SD."""
    return workspace(np.column_stack([SIGNS[:, 2] + apart * SIGNS[:, 1], X[:, 1:]]))


@pytest.mark.parametrize(
    ("apart", "traded", "name"),
    [(0, 0.0031, EQUALLY_GOOD), (0, 0.0029, TOLERANCE), (0.009, 0.5, EQUALLY_GOOD), (0.011, 0.5, TOLERANCE)],
)
def test_a_clear_trade_between_copies_is_equally_good(apart, traded, name):
    space = with_a_near_copy(apart)
    r = answer(space, np.array([traded, -traded, 0, 0]))
    assert judged(space, (r, answer(space)), thresh=1e-10).name == name


def test_a_later_stage_is_excused_only_if_equally_good_optima_set_its_penalties():
    space = with_a_near_copy(0)
    ours = answer(space)
    traded = answer(space, np.array([1.0, -1, 0, 0]))
    far = answer(space, at(3, 2.0, 4))
    reweighted = replace(ours, penalty=replace(space.penalty, weights=np.arange(1.0, 5)))
    assert judged(space, (traded, ours), (far, reweighted)).name == EQUALLY_GOOD
    assert judged(space, (answer(space, violation=1.0), ours), (ours, ours)).name == MISMATCH
    assert judged(space, (ours, ours), (far, reweighted)).name == MISMATCH
    assert judged(space, (answer(space, at(2, 1e-5, 4)), ours), (far, reweighted)).name == MISMATCH
    assert judged(space, (far, reweighted)).name == MISMATCH
    assert judged(space, (traded, ours), (far, ours)).name == MISMATCH
    assert judged(space, (traded, ours), (far, replace(reweighted, task=replace(space.task)))).name == MISMATCH
    assert judged(space, (traded, ours), (answer(space, at(2, 1e-5, 4)), ours)).name == EQUALLY_GOOD


def reason_for(space, r, python=None, absolute=False, thresh=1e-14):
    """Why two curves are a mismatch, if they are."""
    stage = [answer(space, cv=each, absolute=absolute) for each in (r, python or curve())]
    verdict = judged(space, stage, thresh=thresh)
    return verdict.reason if verdict.name == MISMATCH else None


@at_the_limit
@pytest.mark.parametrize(
    ("step", "absolute", "thresh", "limit"),
    [
        (0, False, 1e-14, 1.01e-4),
        (2, False, 1e-14, 1.01e-4),
        (3, False, 1e-14, 30 * 1.01e-4),
        (1, False, 1e-7, 0.25),
        (4, False, 1e-9, 0.25),
        (1, True, 1e-7, 1e-6),
    ],
)
def test_the_error_curves_must_be_as_close_as_thresh_explains(
    space, turned, step, absolute, thresh, limit, share, within
):
    gap = at(step, share * limit * ERROR[step])
    for r in (curve(ERROR + gap), curve(se=0.5 + gap)):
        assert reason_for(space, r, None, absolute, thresh) == (None if within else CURVES_DIFFER)


@at_the_limit
def test_the_grids_must_be_the_same_and_the_users_own(space, turned, share, within):
    other = LAMBDAS * (1 + at(3, share * 1.01e-4))
    expected = None if within else "The lambda grids differ."
    assert reason_for(space, curve(lambdas=other)) == expected
    assert reason_for(workspace(lambdas=other), curve()) == expected


@at_the_limit
@pytest.mark.parametrize("moves", [0, 0.01])
def test_a_curve_gets_three_times_what_other_tie_breaks_do_to_ours(space, turned, moves, share, within):
    def other_choice(gap):
        ours = curve([9, 6, 4, 4 * (1 + gap), 8])
        turned[0] = curve(ours.error * (1 + at(1, moves)))
        return reason_for(space, curve([9, 6, 4.0001, 4, 8]), ours)

    gap = share * (1.01e-4 + 3 * moves)
    turned[0] = curve(ERROR * (1 + at(1, moves)))
    expected = None if within else CURVES_DIFFER
    assert reason_for(space, curve(ERROR * (1 + at(0, gap)))) == expected
    longer = curve([*ERROR * (1 + at(0, 2 * moves)), 4 * (1 - gap)], lambdas=np.append(LAMBDAS, 0.01))
    assert reason_for(space, longer) == expected
    picks_another = "Cross-validation picks different lambdas, and its error curves differ."
    assert other_choice(2 * gap) == (CURVES_DIFFER if within else picks_another)


def test_a_curve_that_ends_sooner_is_judged_as_far_as_it_goes(space, turned):
    assert reason_for(space, curve(ERROR[:4])) is reason_for(space, curve(), curve(ERROR[:4])) is None


def test_cross_validated_fits_are_compared_at_one_lambda(space, turned):
    assert "The fitted values differ by 0.2" in reason_for(space, curve(moved=at(0, 1.0, 4)))


@pytest.mark.parametrize(
    ("moves", "name", "cause"),
    [(0, TOLERANCE, "glmnet's tolerance"), (0.01, EQUALLY_GOOD, "optima that are not unique in the folds")],
)
def test_a_flat_curve_can_tip_the_choice_of_lambda(space, turned, moves, name, cause):
    flat = np.array([9, 6, 4, 4.0001, 8])
    turned[0] = curve(flat * (1 + at(0, moves)))
    ours = answer(space, cv=curve(flat))
    r = answer(space, STANDARDISED / 2, lam=0.1, cv=curve([9 * (1 + moves), 6, 4, 3.9999, 8]))
    tipped = Verdict(name, f"The error curves agree, but {cause} can tip the choice of lambda.")
    assert judged(space, (r, ours)) == tipped
    reweighted = replace(answer(space), penalty=replace(space.penalty))
    assert judged(space, (r, ours), (answer(space, 1.0), reweighted)) == tipped
    assert judged(space, (r, ours), (answer(space), reweighted)).name == AGREE


@pytest.mark.parametrize("absolute", [False, True])
def test_reversing_rows_and_columns_leaves_a_unique_curve_as_it_is(absolute, small):
    space = workspace(small[0].iloc[:, :4], small[1], folds=3, lambdas=4, penalty_weights=[1, 2, 3, 4])
    ours = lad(space, "cv") if absolute else space.lasso(space.problem.y, space.penalty, "cv")
    other = Judge(space, 1e-14)._with_other_tie_breaks(space.trace[-1])
    np.testing.assert_allclose(other.error, ours.cv.error, rtol=1e-8)
    np.testing.assert_allclose(other.path.coef(2, 4)[::-1], ours.cv.path.coef(2, 4), rtol=1e-8)


@at_the_limit
@pytest.mark.parametrize(("limit", "below", "above"), [(1e-8, AGREE, TOLERANCE), (3e-4, TOLERANCE, MISMATCH)])
def test_without_exact_every_number_counts(space, limit, below, above, share, within):
    gap = share * limit
    ours = answer(space, cv=curve())
    for fields in [
        {"moved": at(3, 5 * gap, 4)},
        {"intercept": ours.estimate.intercept + 5 * gap},
        {"lam": 0.2 * (1 + gap)},
        {"cv": curve(ERROR * (1 + at(4, gap)))},
    ]:
        stages = [(ours, ours), (answer(space, **fields), ours)]
        assert verdict_on_digits(stages, 1e-8).name == (below if within else above), fields


@at_the_limit
def test_without_exact_a_gap_from_zero_is_absolute(space, share, within):
    ours = replace(answer(space, lam=0.0), y=np.ones(16))
    for fields in ({"lam": share * 1e-8}, {"lam": 0.0, "intercept": ours.estimate.intercept + share * 1e-8}):
        assert (verdict_on_digits([(answer(space, **fields), ours)], 1e-8).name == AGREE) == within


@pytest.mark.parametrize(("last", "repeated"), [(3 - X[:, 1] / 7, True), (X[:, 1] + 1e-9 * Y, False), (0 * Y, False)])
def test_a_column_is_repeated_whatever_its_origin_unit_and_sign(last, repeated):
    assert has_repeated_columns(Design.of(np.column_stack([X, np.ones(16), last]))) == repeated


GRIDS = "cv.glmnet gives each fold its own grid of lambdas and interpolates, where we solve every fold on one grid"
SHORT = "glmnet at its default thresh stops short of the optimum"


def test_why_a_plain_script_gets_another_lambda(small):
    space = workspace(*small)
    on_one_grid = space.lasso(space.problem.y, space.penalty, "cv").lam

    def why(theirs, ours, cv=None):
        call = space.trace[0]
        stage = [replace(call, estimate=replace(call.estimate, lam=lam, cv=cv)) for lam in (theirs, ours)]
        return why_it_differs(space, [(call, call), stage], not_unique=False)

    both = f"The cause: {GRIDS}, and {SHORT}."
    assert why(9, on_one_grid) == f"The cause: {GRIDS}."
    assert why(on_one_grid, 9) == f"The cause: {SHORT} in every fold, which moves its error curve."
    assert why(9, 20) == why(9, 20, curve()) == why(0.8, 20, curve(se=0)) == both
    for error, distance in [(9, "10"), (4.0051, "0.01"), (4.0049, "under 0.01")]:
        apart = f" Our cross-validation errors at the two lambdas are {distance} standard errors apart."
        assert why(0.8, 20, curve([error, 6, 4, 5, 8])) == both + apart


def test_why_a_plain_script_gets_other_predictors(space):
    fewer_columns = replace(space.penalty, weights=np.array([1, 1, 1, np.inf]))
    ours = answer(space, cv=None)
    other_lambda = answer(space, cv=None, lam=0.4)
    stages = [(answer(space, lam=0.4), answer(space)), (replace(other_lambda, penalty=fewer_columns), ours)]
    stages.append((other_lambda, ours))
    assert why_it_differs(space, stages, not_unique=False).startswith(f"The cause: {SHORT}, which is enough to tip")
    assert why_it_differs(space, stages, not_unique=True).startswith("The cause: the optimum is not unique")


def test_lads_whose_curves_agree_are_equally_good_only_if_tie_breaks_explain_them(space, turned):
    ours = answer(space, absolute=True, cv=curve())
    r = answer(space, absolute=True, cv=curve(ERROR * (1 + at(0, 0.01))))
    judge = Judge(space, 1e-14)
    assert judge._stage(ours, ours, comparable=True).name == AGREE
    turned[0] = r.estimate.cv
    assert judge._stage(r, ours, comparable=True).name == EQUALLY_GOOD


def test_a_curve_on_one_side_alone_is_not_compared(space):
    stage = (answer(space, cv=curve()), answer(space))
    assert judged(space, stage).name == verdict_on_digits([stage], 1e-8).name == AGREE
