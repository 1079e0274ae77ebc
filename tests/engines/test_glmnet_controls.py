"""The user's `glmnet.control()` applies as in their scripts, and is said. `validate` sets it aside."""

import pytest
from support import assert_same_model

import rankselect as rs
from rankselect._engines.r import bridge

pytestmark = pytest.mark.r


def in_r(code):
    from rpy2 import rinterface

    return rinterface.evalr(code)


def controls():
    return list(in_r("deparse(glmnet::glmnet.control())"))


@pytest.fixture
def control():
    """Sets a control for one test. glmnet 4.1 lacks some."""

    def set_control(name, value):
        if name not in list(in_r("names(glmnet::glmnet.control())")):
            pytest.skip(f"{name} is a global control from glmnet 5 on")
        in_r(f"glmnet::glmnet.control({name} = {value})")

    with bridge.factory_controls():
        yield set_control


@pytest.mark.parametrize(("name", "value"), [("devmax", 0.3), ("dfmax", 2), ("thresh", 0.01), ("maxit", 40)])
def test_a_control_applies_is_said_and_survives_validate(small, control, name, value):
    usual = rs.lasso(*small, engine="r")
    control(name, value)
    theirs = controls()
    with pytest.warns(rs.RankSelectWarning) as caught:
        fit = rs.lasso(*small, engine="r")
    assert sum(f"{name} = {value}," in str(each.message) for each in caught) == 1
    assert not fit.cv.equals(usual.cv)
    checked = rs.validate(*small, methods="cv")
    assert checked.ok
    assert_same_model(checked.stock["cv"], usual, 0)
    assert controls() == theirs


def test_one_lambda_says_only_the_controls_that_it_reads(small, control):
    usual = rs.rank_lasso(*small, thresh=1e-12, engine="r")
    control("fdev", 0)
    assert_same_model(rs.rank_lasso(*small, thresh=1e-12, engine="r"), usual, 0)
    control("thresh", 1e-9)
    assert_same_model(rs.rank_lasso(*small, thresh=1e-12, engine="r"), usual, 0)
    with pytest.warns(rs.RankSelectWarning, match="has thresh = 1e-09, which"):
        rs.rank_lasso(*small, engine="r")


@pytest.mark.parametrize(("name", "cause"), [("pmax", "than pmax allows"), ("maxit", "ran out of iterations")])
def test_a_control_that_stops_glmnet_is_named(small, control, name, cause):
    control(name, 3)
    with pytest.raises(rs.EngineError, match=f"{cause}.* has {name} = 3"):
        rs.rank_lasso(*small, lam=0.001, engine="r")


@pytest.mark.parametrize("name", ["itrace", "trace.it"])
def test_a_progress_bar_stays_off_standard_output(small, control, name, capfd):
    control(name, 1)
    assert rs.lasso(*small, engine="r").selected
    assert capfd.readouterr().out == ""
