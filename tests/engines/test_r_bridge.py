"""Living with an embedded R: its memory, threads, signals and warnings."""

import gc
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from support import COMMAND, ROOT, assert_same_model, python, rscript, wait_until

import rankselect as rs
from rankselect._engines.r import bridge
from rankselect._engines.r import engine as r_engine

NO_R = {"R_HOME": "/nonexistent"}
FIT = "import rankselect as rs; d = rs.make_data(40, 10, 2); "


def test_importing_loads_nothing_heavy():
    python(
        "import sys, rankselect as rs; [getattr(rs, name) for name in rs.__all__]\n"
        "assert not {'rpy2', 'numba', 'highspy', 'matplotlib', 'sklearn', 'distributed'} & set(sys.modules)"
    )


def test_without_r_auto_falls_back_with_one_notice():
    done = python(FIT + "print([rs.compare(d.X, d.y)['rL'].engine for _ in 'ab'])", PYTHONWARNINGS="always", **NO_R)
    assert done.stdout == "['python', 'python']\n"
    assert done.stderr.count("Using the Python engine") == 1


def test_without_r_the_r_engine_never_falls_back():
    code = FIT + "\ntry: rs.rank_lasso(d.X, d.y, engine='r')\nexcept rs.EngineError as error: print(error)"
    assert python(code, **NO_R).stdout.startswith("R was not found.\nTo mend it: ")


def test_the_environment_overrides_auto(small, monkeypatch):
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    assert rs.rank_lasso(*small).engine == "python"
    monkeypatch.setenv("RANKSELECT_ENGINE", "julia")
    with pytest.raises(rs.RankSelectError, match="RANKSELECT_ENGINE is 'julia'"):
        rs.rank_lasso(*small)


def test_long_mte_runs_are_warned_of_or_refused():
    r_engine.check_whole_problem_time(200, 400)
    with pytest.warns(rs.RankSelectWarning, match="roughly 1 min"):
        r_engine.check_whole_problem_time(400, 1600)
    with pytest.raises(rs.EngineError, match="quantreg"):
        r_engine.check_whole_problem_time(120, 18_975)


@pytest.mark.r
class TestWithR:
    def test_absent_mte_is_an_error_and_never_a_label(self, small, monkeypatch):
        real = bridge._load
        monkeypatch.setattr(bridge, "_load", lambda name: ("", "") if name == "MTE" else real(name))
        fit = rs.lad_lasso(*small, engine="r")
        assert (fit.solver, "MTE" in fit.versions) == ("quantreg", False)
        with pytest.raises(rs.EngineError, match=r'install.packages\("MTE"\)'):
            rs.lad_lasso(*small, engine="r", solver="mte")

    def test_compare_sends_x_once_and_shares_fits(self, small, monkeypatch):
        calls, real = [], bridge._invoke
        monkeypatch.setattr(bridge, "_invoke", lambda name, *rest: calls.append(name) or real(name, *rest))
        rs.compare(*small, engine="r", solver="quantreg", methods=["rL", "arL", "cvrL", "thrL", "LAD", "cv"])
        assert sorted(calls) == ["as_matrix", "lad_quantreg", "lasso_fit", "lasso_fit", "stock_cv", "stock_cv"]

    def test_results_outlive_garbage_collection_in_r(self, small):
        values = bridge.call("as_matrix", values=np.arange(1000.0))[0]
        for _ in range(3):
            bridge._invoke("gc", {}, lambda _: None)
            bridge.call("as_matrix", values=np.zeros(1000))
        np.testing.assert_array_equal(values.ravel(), np.arange(1000.0))

    def test_threads(self, small):
        lams = np.linspace(0.01, 0.1, 24)
        with ThreadPoolExecutor(6) as pool:
            fits = list(pool.map(lambda lam: rs.rank_lasso(*small, lam=lam, engine="r"), lams))
        for lam, fit in zip(lams, fits, strict=True):
            assert_same_model(fit, rs.rank_lasso(*small, lam=lam, engine="r"), 0)

    def test_warnings_from_r_arrive_once(self, small, capfd):
        with pytest.warns(rs.RankSelectWarning, match="grouped=FALSE") as caught:
            rs.lasso(*small, folds=30, engine="r")
        assert len(caught) == 1
        assert capfd.readouterr().err == ""

    @pytest.mark.parametrize("lam", [0.001, "cv"])
    def test_running_out_of_iterations_is_an_error(self, small, lam, monkeypatch):
        monkeypatch.setattr(r_engine, "TIGHT_MAXIT", 3)
        with pytest.raises(rs.EngineError, match="ran out of iterations"):
            rs.rank_lasso(*small, lam=lam, thresh=1e-14, engine="r")

    def test_thresh_goes_where_this_glmnet_takes_it(self, tmp_path):
        rscript(
            f"""source("{ROOT / "r_scripts/lasso.R"}")
            cat(names(unlist(convergence_arguments(1, 2, c("x", "thresh")))),
                names(unlist(convergence_arguments(1, 2, c("x", "thresh", "control")))), file = "names")""",
            tmp_path,
        )
        assert (tmp_path / "names").read_text() == "thresh maxit control.thresh control.maxit"

    @pytest.mark.parametrize("start", ["fit()", "t = threading.Thread(target=fit); t.start(); t.join()"])
    def test_the_application_keeps_its_interrupt_handler(self, start):
        code = (
            f"import signal, threading; {FIT}\nsignal.signal(signal.SIGINT, lambda *_: print('mine'))\n"
            f"def fit(): rs.rank_lasso(d.X, d.y, engine='r')\n{start}\nsignal.raise_signal(signal.SIGINT)"
        )
        assert python(code).stdout == "mine\n"

    def test_child_processes_get_the_library_path_they_would_have(self):
        show = "print(subprocess.getoutput('echo $LD_LIBRARY_PATH'))"
        code = f"import subprocess; {FIT} rs.rank_lasso(d.X, d.y, engine='r'); {show}"
        assert python(code, LD_LIBRARY_PATH="/mine").stdout == "/mine\n"

    def test_ctrl_c_in_the_library_arrives_when_r_returns(self):
        code = (
            f"import os, signal, threading; {FIT} rs.rank_lasso(d.X, d.y, engine='r')\n"
            "big = rs.make_data(150, 300, 5)\n"
            "threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
            "try: rs.lasso(big.X, big.y, engine='r', thresh=1e-11)\n"
            "except KeyboardInterrupt: print('interrupted', len(rs.rank_lasso(d.X, d.y, engine='r').selected) > 0)"
        )
        assert python(code).stdout == "interrupted True\n"

    def test_ctrl_c_ends_the_command_inside_fortran(self, tmp_path):
        # This whole-problem LAD fit, by MTE or quantreg, would run for many minutes.
        command = [*COMMAND, "reproduce", "timing", "--n", "500", "--engine", "r", "--out", tmp_path]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                wait_until((tmp_path / "study.json").exists)
                started = psutil.Process(process.pid).cpu_times().user
                wait_until(lambda: psutil.Process(process.pid).cpu_times().user > started + 6)
                process.send_signal(signal.SIGINT)
                assert process.wait(timeout=10) == 130
                assert "Traceback" not in process.stderr.read()
            finally:
                process.kill()


def test_thousands_of_fits_leave_nothing_behind(engine):
    data = rs.make_data(40, 30, 2)

    def live_objects(fits):
        for _ in range(fits):
            rs.rank_lasso(data.X, data.y, engine=engine)
        gc.collect()
        in_r = bridge._invoke("gc", {}, lambda cells: cells)[0] if engine == "r" else 0
        return np.array([sys.getallocatedblocks(), in_r, -sys.getrefcount(None)])

    settled = live_objects(200)
    assert (live_objects(2000) - settled < 1000).all()  # a leak, or a lost reference, is at least one a fit
