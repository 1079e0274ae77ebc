"""What the methods of one problem share, and what they are told of it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support import workspace

import rankselect as rs
from rankselect import _clock
from rankselect._methods import workspace as workspace_module
from rankselect._methods.certificates import Certificate
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import METHODS, run_method
from rankselect._methods.together import solve_ahead
from rankselect._methods.workspace import LassoRequest, Workspace, far_from_optimal
from rankselect._notes import NoteLog, notify

RNG = np.random.default_rng(0)
X = RNG.normal(1, 2, (20, 4))
Y = X[:, 0] + RNG.standard_normal(20)


def run(space, label, **arguments):
    return run_method(space, MethodCall(METHODS[label], arguments))


def calls_of(monkeypatch, engine, name, before=lambda: None):
    calls, original = [], getattr(type(engine), name)

    def spy(self, *arguments):
        calls.append(arguments)
        before()
        return original(self, *arguments)

    monkeypatch.setattr(type(engine), name, spy)
    return calls


@pytest.mark.parametrize(
    ("exact", "violation", "warned"),
    [(True, 1e-4, False), (True, 1.1e-4, True), (True, np.nan, True), (False, 0.5, False), (False, 0.51, True)],
)
def test_a_solver_is_far_from_optimal_by_its_own_standard(monkeypatch, exact, violation, warned):
    monkeypatch.setattr(workspace_module, "lasso_certificates", lambda *_: [Certificate(1, violation)])
    space = workspace(X, Y, exact=exact)
    with NoteLog(quiet=True).collecting() as notes:
        run(space, "rL")
    assert [note.kind for note in notes] == ["far_from_optimal"] * warned


@pytest.mark.parametrize(("inside", "outside"), [(1.9e100, 2.1e100), (2.1e-100, 1.9e-100)])
def test_a_response_on_an_absurd_scale_is_refused_unless_it_is_ranked(inside, outside):
    y = np.linspace(0, 1, 20)
    np.testing.assert_array_equal(workspace(X, inside * y).raw_response, inside * y)
    with pytest.raises(rs.RankSelectError, match="scale outside 1e-100 to 1e100"):
        run(workspace(X, outside * y), "cv")
    assert run(workspace(X, outside * y), "rL").lam > 0


@pytest.mark.parametrize(("intercept", "rows"), [(True, 5), (False, 4)])
@pytest.mark.parametrize(("lam", "prices"), [(0, [1, 1, 1, np.inf]), (0.1, [0, 0, 0, np.inf])])
def test_unpenalised_columns_must_leave_a_row_over(intercept, rows, lam, prices):
    def fit(n):
        return rs.lasso(X[:n], Y[:n], lam=lam, penalty_weights=prices, intercept=intercept, engine="python")

    assert len(fit(rows).selected) == 3
    for n in range(3, rows):
        with pytest.raises(rs.RankSelectError, match=f"3 predictors are unpenalised.* all {n} rows"):
            fit(n)


@pytest.mark.parametrize("place", [0, 15, 16, 39])
def test_lambda_matters_if_any_one_column_bears_on_the_response(place):
    y = np.tile([1e-6, -1e-6], 4) + 1
    x = np.tile(np.repeat([0.0, 1], 4), (40, 1)).T
    space = workspace(x, y)
    assert not space.can_choose(y, space.penalty)
    x[0, place] += 1e-6
    space = workspace(x, y)
    assert space.can_choose(y, space.penalty)
    assert not space.can_choose(np.ones(8), space.penalty)


def test_where_lambda_makes_no_difference_there_is_no_curve_or_path():
    x, y = np.repeat([[0.0], [1]], 4, axis=0), np.tile([1.0, 7], 4)
    fit = rs.lasso(x, y, folds=4, lambdas=5, path=True, engine="python")
    assert (fit.lam, fit.intercept, fit.cv, fit.path) == (3, 4, None, None)
    barred = rs.lasso(X, Y, penalty_weights=np.full(4, np.inf), intercept=False, engine="python")
    assert (barred.lam, barred.intercept) == (0, 0)


def test_a_constant_part_of_the_response_is_fitted_by_its_level():
    space = workspace(X, Y)
    estimate = space.lasso(np.full(20, 3.0), space.penalty, 0.1)
    assert (estimate.intercept, len(estimate.active)) == (pytest.approx(3), 0)


def test_methods_share_their_fits_and_each_is_timed_with_the_stages_that_it_rests_on(monkeypatch):
    space = workspace(X, Y)
    seconds = [100.0]

    def taking(duration):
        return lambda: seconds.append(duration)

    monkeypatch.setattr(_clock, "now", lambda: sum(seconds))
    lassos = calls_of(monkeypatch, space.engine, "lasso", taking(1))
    curves = calls_of(monkeypatch, space.engine, "cross_validate", taking(10))
    paths = calls_of(monkeypatch, space.engine, "path")
    times = [run(space, label).seconds for label in ("rL", "arL", "cvrL", "thrL")]
    assert times == [1, 2, 10, 12]
    assert run(space, "thrL", size=1).seconds == 10
    assert run(space, "rL", lam="cv1se").path is run(space, "rL", path=True).path
    assert (len(lassos), len(curves), len(paths)) == (2, 1, 0)


def test_an_unused_count_of_folds_is_warned_of_but_unused_labels_are_only_remarked_on():
    for folds, weight in ((5, "warning"), (np.arange(20) % 5, "remark")):
        with NoteLog(quiet=True).collecting() as notes:
            run(workspace(X, Y, folds=folds, lambdas=5), "rL")
        assert {note.facts["option"]: note.weight for note in notes} == {"folds": weight, "lambdas": "warning"}


def sharing_an_engine(count, **options):
    first = workspace(X, Y, **options)
    others = (replace(first.problem, y=Y + number * X[:, 1]) for number in range(1, count))
    return [first, *(Workspace(problem, first.settings, engine=first.engine) for problem in others)]


def ahead(spaces, label, **arguments):
    solve_ahead([(space, NoteLog()) for space in spaces], MethodCall(METHODS[label], arguments))


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize(("label", "arguments", "stages"), [("rL", {}, 1), ("arL", {}, 2), ("cv", {"lam": 0.1}, 1)])
def test_responses_solved_together_get_their_own_answers_and_share_the_time(
    monkeypatch, count, label, arguments, stages
):
    alone = [run(space, label, **arguments) for space in sharing_an_engine(count)]
    spaces = sharing_an_engine(count)
    ticks = itertools.count(3, 7)
    monkeypatch.setattr(_clock, "now", lambda: next(ticks))
    batches = calls_of(monkeypatch, spaces[0].engine, "lassos")
    ahead(spaces, label, **arguments)
    singles = calls_of(monkeypatch, spaces[0].engine, "lasso")
    for space, expected in zip(spaces, alone, strict=True):
        found = run(space, label, **arguments)
        assert expected.coef.any() and found.violation < 1e-9
        np.testing.assert_allclose(found.coef, expected.coef, atol=1e-12)
        assert found.seconds == pytest.approx(stages * 7 / count)
    assert (len(batches), len(singles)) == (stages, 0)


def test_nothing_is_solved_ahead_for_a_search_or_a_response_that_is_alone(monkeypatch):
    spaces = sharing_an_engine(2)
    batches = calls_of(monkeypatch, spaces[0].engine, "lassos")
    ahead(spaces, "rL", lam="cv")
    ahead(spaces, "LAD", lam=0.1)
    ahead([spaces[0], workspace(X, Y)], "rL")
    ahead(sharing_an_engine(2, penalty_weights=np.full(4, np.inf)), "rL")
    requests = [LassoRequest(Y, spaces[0].penalty, lam) for lam in (0.1, "cv")]
    Workspace.solve_together(list(zip(spaces, requests, strict=True)))
    assert batches == []


def test_a_fault_or_a_note_is_left_for_the_response_that_has_it(monkeypatch):
    spaces = sharing_an_engine(3)
    spaces[0] = Workspace(replace(spaces[0].problem, y=Y * 1e200), spaces[0].settings, engine=spaces[0].engine)
    batches = calls_of(monkeypatch, spaces[0].engine, "lassos", lambda: notify(far_from_optimal()))
    ahead(spaces, "cv", lam=0.1)
    assert [len(responses) for responses, _, _ in batches] == [2]
    with pytest.raises(rs.RankSelectError, match="scale outside"):
        run(spaces[0], "cv", lam=0.1)
    with pytest.warns(rs.RankSelectWarning, match="far from the optimum"):
        calls_of(monkeypatch, spaces[0].engine, "lasso", lambda: notify(far_from_optimal()))
        run(spaces[1], "cv", lam=0.1)


def test_a_saturated_model_is_refused_even_after_solving_ahead():
    first = workspace(X[:5], Y[:5])
    ahead([first, Workspace(first.problem, first.settings, engine=first.engine)], "rL", lam=0)
    with pytest.raises(rs.RankSelectError, match="unpenalised"):
        run(first, "rL", lam=0)
