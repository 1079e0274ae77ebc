"""Reports that reproduce the paper: the simulation, Table 1 and Figure 2."""

from rankselect._errors import counted
from rankselect._report import study_plots
from rankselect._report.page import Chapter, Picture, Section, failures_section, settings_section
from rankselect._studies.ordering import Ordering
from rankselect._studies.paper import REPLICATES
from rankselect._studies.simulation import Simulation
from rankselect._studies.timing import Timing


def _agreement(result: Simulation) -> list[Section]:
    published = result.published
    if published.empty:
        return []
    outside = published.loc[~published["within"]].drop(columns=["within", "replicates"])
    text = [
        f"{published['within'].sum()} of {len(published)} published points are within tolerance: three standard "
        "errors of the difference between the two means, plus 0.05 for NMP or 0.01 for a rate."
        + (" The others are listed here." if len(outside) else "")
    ]
    if result.settings["replicates"] < REPLICATES // 4:
        text.append("With so few replicates the standard errors are rough, and more points miss by chance.")
    return [Section("Against the published points", text, outside)]


def _unstated_settings(as_written: bool) -> Section:
    ran = "the text's 2 x lambda, as asked" if as_written else "1 x lambda; --as-written gives the text's 2 x"
    return Section(
        "Two settings that are not in the paper's text",
        [
            "LAD has an intercept that is penalised like a predictor, as in MTE 1.0.0. The paper's formula has none, "
            "but without one Scenario 4 selects almost nothing, and a free one misses the published power.",
            "In Scenario 2 the published arL and thrL curves match an adaptive penalty of 1 x lambda, where the text "
            f"says 2 x. That is inferred from the curves. This run used {ran}.",
            "The rank methods follow the paper's formula, with no intercept or standardisation, and cv uses glmnet's "
            "defaults at lambda.min.",
        ],
    )


def simulation_chapter(result: Simulation) -> Chapter:
    figures = [
        Section(
            name,
            pictures=[
                Picture(
                    study_plots.simulation_grid(result.summary, result.published, metric), name, True, f"{metric}.svg"
                )
            ],
        )
        for metric, name in study_plots.METRIC_NAMES.items()
    ]
    sections = [
        *_agreement(result),
        *failures_section(result.failures),
        Section("Means over all cells", table=result._main_table()),
        *figures,
        _unstated_settings(result.settings["as_written"]),
        settings_section(result.settings, result.software),
    ]
    lead = f"{counted(result.settings['replicates'], 'replicate')} in each cell; {len(result.failures):,} failed."
    files = {"summary.csv": result.summary, "replicates.csv": result.replicates, "published.csv": result.published}
    return Chapter("The paper's simulation study", lead, result.notes, sections, files)


def timing_chapter(result: Timing) -> Chapter:
    text = [
        "glmnet and lad are timed inside R, and lad_solver names what solved the whole LAD problem. The published "
        "ratio is for MTE, on the authors' machine. growing_quantreg is our R engine's LAD on a growing set of "
        "columns; it and the Python columns are timed from Python, input checks included."
    ]
    sections = [
        Section("Seconds per fit", text if "ratio" in result.table else [], result.table),
        *failures_section(result.failures),
        settings_section(result.settings, result.software),
    ]
    return Chapter(
        "The paper's Table 1: timing", f"{result._headline()}.", result.notes, sections, {"timing.csv": result.table}
    )


def ordering_chapter(result: Ordering) -> Chapter:
    text = (
        "Each curve takes a method's predictors from the largest coefficient down; lower is better, and the dot is "
        "where the method stops. The paper does not give its data set, so the shapes compare and the counts do not."
    )
    picture = Picture(
        study_plots.ordering_curves(result.curves), "False discoveries against true positives", file="ordering.svg"
    )
    sections = [
        Section("False discoveries against true positives", [text], result._main_table(), [picture]),
        settings_section(result.settings, result.software),
    ]
    return Chapter(
        "The paper's Figure 2: ordering", f"{result._headline()}.", [], sections, {"ordering.csv": result.curves}
    )
