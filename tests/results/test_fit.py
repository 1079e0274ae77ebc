"""What one fit prints, draws and reports."""

import numpy as np
import pandas as pd
import pytest
from support import write_plink

import rankselect as rs
from rankselect._notes import Note
from rankselect._render import fit_plots
from rankselect._results import fit_report
from rankselect._results.roster import Roster

CURVE = pd.DataFrame({"lam": [0.2, 0.1], "error": [2, 1], "se": 0.1, "size": [0, 1]})
PATH = pd.DataFrame({"b": [0, 0.3]}, [0.2, 0.1])


@pytest.fixture
def plotted(monkeypatch):
    """A fit's plots now return what they would have been drawn from."""
    for name in ("coefficients", "shares", "path", "cv_curve"):
        monkeypatch.setattr(fit_plots, name, lambda *values: values)


def sections_of(fit):
    return {section.title: section for section in fit._chapter().sections}


def test_the_printout_counts_the_findings_apart_from_the_kept_terms(made_fit):
    notes = [Note.from_stored("Remarked.", "remark"), Note.from_stored("Mind.", "caveat"), Note.from_stored("Warned.")]
    settings = {"group_count": 10, "effective_n": 31.4, "penalty_weights": {"h": 0, "i": 0, "j": 0, "a": 0.5}}
    fit = made_fit("rL", {"j": 9, "b": 0.5, "a": -0.25}, notes=notes, settings=settings)
    assert fit._headline_with_caveats().splitlines() == [
        "rL for y: 2 of 37 predictors selected from 50 rows in 10 groups (effective n 31)",
        "y rises with b, and falls with a.",
        "Adjusted for h, i and j: always in the model, and so no finding.",
        "Remarked.",
        "lambda 0.125, intercept 0.5, engine python (exact)",
        "Caution: Mind.",
    ]
    assert [line.split() for line in repr(fit).splitlines()[-2:]] == [["b", "0.5", "1"], ["a", "-0.25", "-0.5"]]
    assert fit._main_table()["role"].to_dict() == {0: "finding", 1: "finding", 2: "adjusted for"}


def test_an_empty_fit_has_no_trend_a_ridge_no_selection_and_select_no_lambda(made_fit):
    assert made_fit("select", {}, chances={})._headline().splitlines() == [
        "select for y: 0 of 40 predictors selected from 50 rows",
        "intercept 0.5, engine python (exact)",
    ]
    ridge = {"l1_ratio": 0, "lam": 1}
    assert repr(made_fit("cv", {"a": 1}, settings=ridge)).startswith("ridge for y: 40 predictors fitted to 50 rows")
    assert repr(made_fit("cv", {}, settings=ridge)).startswith("ridge for y: 0 of 40")


@pytest.mark.parametrize("shown", [repr, rs.Fit._repr_html_])
def test_a_printout_has_thirty_terms(shown, made_fit):
    text = shown(made_fit("rL", {f"x{j}": 1 for j in range(30)} | {"a": 0.777}))
    assert "x29" in text and "0.777" not in text


def test_a_categorys_terms_lead_back_to_their_column(mixed):
    fit = rs.lasso(*mixed, lam=0.2, engine="python")
    assert fit.source_columns[["dose", "site=west"]].tolist() == ["dose", "site"]


def test_plots_are_per_standard_deviation_and_leave_out_the_kept_terms(made_fit, plotted):
    fit = made_fit("select", {"j": 9, "b": 0.4}, kept="j", chances={"j": 1, "b": 0.9}, path=PATH)
    assert fit.plot_coefficients()[0].to_dict() == pytest.approx({"b": 0.8})
    assert fit.plot_path()[0]["b"].tolist() == pytest.approx([0, 0.6])
    chances, cutoff, *_ = fit.plot_probability()
    assert (chances[chances > 0].to_dict(), cutoff) == ({"b": 0.9}, 0.5)


def test_a_curve_marks_the_lambda_that_was_used_or_the_companions(made_fit, plotted):
    _, marked, measure, stopped, _ = made_fit("cv", {}, cv=CURVE).plot_cv()
    assert (marked.value, marked.owner, measure, stopped) == (0.125, "cv", "mse", False)
    settings = {"companion_lam": 0.1, "measure": "mae", "cv_stopped_at": 0.1}
    _, marked, measure, stopped, _ = made_fit("select", {}, cv=CURVE, settings=settings).plot_cv()
    assert (marked.value, marked.owner, measure, stopped) == (0.1, "A lasso beside select", "mae", True)


@pytest.mark.parametrize(
    ("label", "plot", "advice"),
    [
        ("rL", rs.Fit.plot_path, "with path=True"),
        ("LAD", rs.Fit.plot_path, 'with lam="cv"'),
        ("rL", rs.Fit.plot_cv, "not cross-validated"),
        ("select", rs.Fit.plot_path, r"no path\. select has no lambda\.$"),
        ("select", rs.Fit.plot_cv, r"not cross-validated\. select has no lambda\.$"),
        ("rL", rs.Fit.plot_probability, "Only select"),
    ],
)
def test_a_plot_that_the_fit_lacks_says_how_to_get_it(label, plot, advice, made_fit):
    with pytest.raises(rs.RankSelectError, match=advice):
        plot(made_fit(label, {}))


def test_a_report_draws_only_the_paths_and_curves_that_the_choice_rests_on(made_fit, undrawn):
    cut = sections_of(made_fit("thrL", {"a": 1, "b": 1}, cv=CURVE, path=PATH))
    assert list(cut) == ["Coefficients", "Paths", "Cross-validation curves", "Settings and versions"]
    assert cut["Paths"].text[0].endswith("For thrL, this is the lasso that it cuts.")
    assert cut["Coefficients"].text[0].startswith("The coefficients are on the rank scale")
    assert [each.figure for each in cut["Coefficients"].pictures] == [2]
    empty = sections_of(made_fit("rL", {}, path=PATH))
    assert empty["Paths"].text == ["Coefficients as the penalty falls."] and "Cross-validation curves" not in empty
    assert empty["Coefficients"].text[0] == "No predictor was selected." and not empty["Coefficients"].pictures
    assert len(sections_of(made_fit("select", {}, chances={}, cv=CURVE, path=PATH))) == 2


@pytest.mark.parametrize(("chances", "bars"), [({"a": 0.4, "b": 0.006, "c": 0.005}, [2]), ({"c": 0.005}, [])])
def test_a_report_has_every_probability_and_draws_those_that_would_show(chances, bars, made_fit, undrawn):
    chapter = made_fit("select", {}, kept="j", chances=chances | {"j": 1})._chapter()
    assert [each.figure for each in chapter.sections[0].pictures] == bars
    assert len(chapter.files["probability.csv"]) == len(chapter.files["coefficients.csv"]) == 40


@pytest.mark.parametrize(
    ("settings", "versions", "thresh"),
    [
        ({}, {"numpy": "9"}, "not used: the solver is exact"),
        ({"exact": False}, {"numpy": "9"}, "glmnet's default"),
        ({}, {"glmnet": "4"}, "glmnet's default"),
        ({"thresh": 1e-9}, {"glmnet": "4"}, "1e-09"),
    ],
)
def test_what_ran_says_when_the_solver_stopped(settings, versions, thresh, made_fit):
    section = fit_report.what_ran([made_fit("rL", {}, settings=settings, versions=versions)])
    assert str(dict(section.table.to_numpy())["thresh"]) == thresh


def test_what_ran_has_the_shared_options_and_every_version(made_fit):
    own = made_fit("arL", {}, settings={"seed": 1, "signal": True, "size": 3}, versions={"glmnet": "4"})
    roster = Roster(descriptions={"arL": "with seed 1"}, own_options={"arL": ("seed",)})
    section = fit_report.what_ran([own, made_fit("rL", {}, settings={"seed": 2})], ["size"], roster)
    shown = {name: str(value) for name, value in section.table.to_numpy()}
    assert (shown["method arL"], shown["seed"], shown["size"]) == ("with seed 1", "2", "3") and "signal" not in shown
    assert "glmnet 4, numpy 9" in shown.values()


def test_a_methods_own_answer_on_any_signal_stands_in_for_the_test_against_noise(small, undrawn):
    fit = rs.rank_lasso(*small, engine="python")
    fit.settings["signal"] = False
    assert fit._chapter().lead.startswith("Nothing stands out")


def test_a_report_has_its_tables_beside_it_and_its_caveats_in_it(made_fit, undrawn, tmp_path):
    page = made_fit("rL", {}, notes=[Note.from_stored("Mind the gap.", "caveat")]).write(tmp_path)
    assert page == tmp_path / "report.html" and "Mind the gap." in page.read_text()
    assert {path.name for path in tmp_path.iterdir()} == {"report.html", "fit.md", "fit.tex", "coefficients.csv"}


def shuffle(x):
    x[:] = x[::-1].copy()


def rescale(x):
    x *= 1.001


def shift_an_unused_column(x):
    x[:, -1] += 1


@pytest.mark.filterwarnings("ignore:.*values are equal")
@pytest.mark.parametrize("change", [shuffle, rescale, shift_an_unused_column])
def test_nothing_more_is_learned_from_an_x_that_has_changed(change, undrawn, tmp_path):
    x = np.random.default_rng(0).standard_normal((60, 3))
    fit = rs.rank_lasso(x, x[:, 0] > 0, engine="python")
    before = fit._chapter()
    assert "rises with x1" in before.lead and before.findings[0].pictures and fit.coef["x3"] == 0
    change(x)
    after = fit._chapter()
    assert after.lead.startswith(before.lead) and after.lead.endswith("could not be run here.")
    assert not after.findings[0].pictures
    for use in (lambda: fit.to_r(tmp_path), lambda: fit.predict(x, "probability")):
        with pytest.raises(rs.RankSelectError, match="X has been changed"):
            use()


def test_a_fit_is_reported_and_saved_after_its_genotype_file_has_changed(undrawn, tmp_path):
    calls = np.random.default_rng(1).binomial(2, 0.4, (40, 6)).astype(float)
    stem = write_plink(tmp_path / "g", calls)
    fit = rs.rank_lasso(rs.read_plink(stem), calls[:, 2] + np.sin(np.arange(40)) / 9, engine="python")
    write_plink(stem, calls[:30])
    assert fit._chapter().lead.endswith("could not be run here.")
    assert rs.load(fit.save(tmp_path / "fit.json")).findings == fit.findings != []
