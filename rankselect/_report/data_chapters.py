"""Reports on a user's own data: compare, validate and holdout."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from rankselect._errors import counted
from rankselect._methods.fit import Fit
from rankselect._methods.registry import DESCRIPTIONS
from rankselect._report import fit_plots, study_plots
from rankselect._report.canvas import one_axes
from rankselect._report.page import Chapter, Picture, Section, failures_section, settings_section
from rankselect._studies.compare import Comparison
from rankselect._studies.holdout import SCREENS, Holdout
from rankselect._studies.stability import ASSUMPTIONS, Stability
from rankselect._studies.validate import Validation

_GRID_ROWS = 30


def _picture(draw: Callable[[Axes], object], description: str, bars: int | None = None) -> Picture:
    figure, ax = one_axes(3.6 if bars is None else 1.1 + 0.19 * min(max(bars, 3), fit_plots.MOST_BARS))
    draw(ax)
    return Picture(figure, description)


def _what_ran(fits: Iterable[Fit]) -> Section:
    settings: dict[str, Any] = {}
    versions: dict[str, str] = {}
    shared = ("standardize", "intercept", "ties", "scores", "folds", "seed", "thresh", "penalty_weights")
    for fit in fits:
        found = [name for name in (*shared, "sample_weight_total") if name in fit.settings and name not in settings]
        settings |= {name: fit.settings[name] for name in found}
        versions |= fit.versions
    if settings["thresh"] is None:
        settings["thresh"] = "glmnet's default" if "glmnet" in versions else "not used: the solver is exact"
    return settings_section(settings, [", ".join(f"{name} {version}" for name, version in versions.items())])


def _stability_section(stabilities: dict[str, Stability]) -> Section:
    first = next(iter(stabilities.values()))
    rows = [
        (
            label,
            len(each.selected),
            each.mean_size,
            "none" if each.bound is None else f"{each.bound:.2g}",
            each.selected,
        )
        for label, each in stabilities.items()
    ]
    return Section(
        "How sure each choice is",
        [
            f"Each method was repeated in full on {first.pairs} pairs of complementary half-samples. A predictor is "
            f"stable if at least {first.cutoff:.0%} of them select it. The bound is on the expected number of false "
            "selections among the stable ones.",
            ASSUMPTIONS,
        ],
        pd.DataFrame(rows, columns=["method", "stable", "mean selected", "bound", "stable predictors"]),
        [
            _picture(each.plot, f"Selection frequencies of {label}", int((each.frequencies > 0).sum()))
            for label, each in stabilities.items()
        ],
    )


def comparison_chapter(result: Comparison) -> Chapter:
    fits, table, summary = list(result.fits.values()), result.table(), result.summary.reset_index()
    overview = summary[["method", "selected"]].assign(description=summary["method"].map(DESCRIPTIONS))
    grid = "Triangles point up for a positive effect and down for a negative one. The most agreed on come first"
    grid += f"; these are the first {_GRID_ROWS} of {len(table):,}." if len(table) > _GRID_ROWS else "."
    sections = [
        Section(
            "Who selected what",
            [grid if len(table) else "No method selected any predictor."],
            overview,
            [Picture(study_plots.selection_grid(table.head(_GRID_ROWS)), "Selections by method")] if len(table) else [],
        ),
        Section(
            "Coefficients",
            [
                "The table is per unit of each predictor, and blank where a method leaves it out. LAD and cv are in "
                "the response's units; the others are on the rank scale, where the response runs from -0.5 to 0.5."
            ],
            result._main_table(),
            [_picture(f.plot_coefficients, f"Coefficients of {f.method}", len(f.selected)) for f in fits],
        ),
    ]
    paths = [_picture(fit.plot_path, f"Path of {fit.method}") for fit in fits if fit.path is not None]
    curves = [_picture(fit.plot_cv, f"Cross-validation of {fit.method}") for fit in fits if fit.cv is not None]
    before_cut = "For thrL and select, this is the lasso that they start from."
    sections += [Section("Paths", [f"Coefficients as the penalty falls. {before_cut}"], None, paths)] if paths else []
    sections += [Section("Cross-validation curves", pictures=curves)] if curves else []
    sections += [_stability_section(result.stability)] if result.stability else []
    timing = (
        "Seconds count a shared fit in every method that uses it. Violation is the worst breach of the optimality "
        "conditions as a share of lambda, or for LAD the relative duality gap."
    )
    sections += [Section("Timings and accuracy", [timing], summary), _what_ran(fits)]

    files = {"coefficients.csv": result.coef.reset_index(), "summary.csv": summary}
    if result.folds is not None:
        files["folds.csv"] = pd.DataFrame({"id": result.folds.index.to_flat_index(), "fold": result.folds.to_numpy()})
    if result.stability:
        files["stability.csv"] = pd.concat([s.frequencies for s in result.stability.values()], axis=1).reset_index()
    engine = "R" if fits[0].engine == "r" else "Python"
    lead = f"{fits[0].n:,} rows and {counted(len(fits[0].coef), 'predictor')}, fitted on the {engine} engine."
    return Chapter(f"Predictors of {fits[0].response}", lead, result.notes, sections, files)


def validation_chapter(result: Validation) -> Chapter:
    table, first = result.table.reset_index(), next(iter(result.r.values()))

    def part(*names: str) -> pd.DataFrame:
        return table[["method", *names]].rename(columns=lambda name: name.replace("_", " "))

    objectives = part(
        "r_objective", "python_objective", "r_violation", "python_violation", "r_seconds", "python_seconds"
    )
    for name in ("r objective", "python objective"):
        objectives[name] = objectives[name].map("{:.12g}".format)
    pictures = [
        Picture(
            study_plots.r_against_python(fit, result.python[label], result.stock[label]), f"{label}: R against Python"
        )
        for label, fit in result.r.items()
    ]
    stock = (
        "A plain R script runs glmnet at its default thresh and gives each fold its own grid. This is how far its "
        "numbers are from the exact ones. Where its lambda differs, cross-validation chose another point of the grid."
    )
    sections = [
        Section("Verdicts", (), part("verdict", "reason")),
        Section("Differences", ["In X's own units."], part("selected", "max_difference", "only_r", "only_python")),
        Section("Objectives and times", (), objectives.assign(solver=[fit.solver for fit in result.r.values()])),
        Section(
            "What a stock R script prints",
            [stock],
            part("stock_difference", "stock_violation", "stock_lam", "python_lam", "stock_extra", "stock_lacks"),
        ),
        Section("R against Python", pictures=pictures),
        _what_ran([*result.r.values(), *result.python.values()]),
    ]
    verdict = "R and Python match" if result.ok else "R and Python do NOT match"
    lead = f"{verdict} on {first.n:,} rows and {counted(len(first.coef), 'predictor')}, with the same folds."
    return Chapter(f"R beside Python for {first.response}", lead, result.notes, sections, {"validation.csv": table})


def holdout_chapter(result: Holdout) -> Chapter:
    settings = result.settings
    spreads = [
        Picture(
            study_plots.box_plot(
                {str(m): rows["opq"] for m, rows in each.groupby("method", sort=False)}, f"OPQ: {name}"
            ),
            f"OPQ over the splits for {name}",
        )
        for name, each in result.splits.groupby("response", sort=False)
    ]
    boxes = [
        Picture(study_plots.box_plot({"": y}, name), f"Box plot of {name}") for name, y in result.responses.items()
    ]
    opq = "The share of pairs of test rows that a method orders correctly. Guessing gets 0.5, and an empty model 0."
    sections = [
        Section("Mean number of selected predictors", (), result.selected.round(1).reset_index()),
        Section("Mean ordering prediction quality (OPQ)", [opq], result.opq.round(3).reset_index(), spreads),
        Section("Responses", (), result.sizes, boxes),
        *failures_section(result.failures),
        settings_section({name: value for name, value in settings.items() if name != "data"}, result.software),
    ]
    lead = f"{counted(settings['splits'], 'random split')} into training and test rows. {SCREENS[settings['screen']]}"
    return Chapter(
        "Holdout study", lead, result.notes, sections, {"summary.csv": result.summary, "splits.csv": result.splits}
    )
