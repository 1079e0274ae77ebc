"""The parts of a report that show single fits."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

from rankselect._errors import RankSelectError
from rankselect._options import DECLARED
from rankselect._render.page import Chapter, Picture, Section, reading_section, settings_section
from rankselect._results import evidence, fit_drawing, fit_wording, wording
from rankselect._results.findings import Findings
from rankselect._results.fit_view import FitView
from rankselect._results.roster import Roster
from rankselect._results.training_data import TrainingData

_RECORDED = {*DECLARED, "sample_weight_total", "group_count", "effective_n", "fdr"}
_WORTH_A_BAR = 0.005


def what_ran(fits: Iterable[FitView], also: Iterable[str] = (), roster: Roster | None = None) -> Section:
    """The shared options, and `also` these settings. A method's own options stand in its description."""
    roster = roster or Roster()
    shown = {*_RECORDED, *also}
    settings: dict[str, Any] = {f"method {name}": text for name, text in roster.descriptions.items()}
    versions: dict[str, str] = {}
    for fit in fits:
        for name, value in fit.settings.items():
            if name in shown and name not in roster.own_options.get(fit.method, ()):
                settings.setdefault(name, value)
        versions |= fit.versions
    if settings.get("thresh") is None:
        stock = "glmnet" in versions or not settings.get("exact", True)
        settings["thresh"] = "glmnet's default" if stock else "not used: the solver is exact"
    return settings_section(settings, [", ".join(f"{name} {version}" for name, version in versions.items())])


def probability_pictures(fit: FitView | None, colours: Mapping[Hashable, str]) -> list[Picture]:
    if fit is None or fit.probability is None:
        return []
    chances = fit.probability.drop(fit.adjusted)
    bars = int((chances > _WORTH_A_BAR).sum())
    if not bars:
        return []
    return [Picture.drawn(partial(fit_drawing.probabilities, fit, colours), "Probabilities", bars)]


def coefficient_pictures(fits: Iterable[FitView], colours: Mapping[Hashable, str]) -> list[Picture]:
    pictures = []
    for fit in fits:
        if fit.findings:
            draw = partial(fit_drawing.coefficients, fit, colours)
            pictures.append(Picture.drawn(draw, f"Coefficients of {fit.method}", len(fit.findings)))
    return pictures


def lambda_sections(fits: Iterable[FitView], colours: Mapping[Hashable, str]) -> list[Section]:
    """The paths and the error curves, of the fits that rest on one."""
    paths = []
    curves = []
    text = "Coefficients as the penalty falls."
    for fit in fits:
        if fit._record.has_curve and fit.path is not None:
            paths.append(Picture.drawn(partial(fit_drawing.path, fit, colours), f"Path of {fit.method}"))
            if fit._record.is_thresholded:
                text += f" For {fit.method}, this is the lasso that it cuts."
        if fit._record.has_curve and fit.cv is not None:
            curves.append(Picture.drawn(partial(fit_drawing.error_curve, fit), f"Cross-validation of {fit.method}"))
    sections = [Section("Paths", [text], None, paths), Section("Cross-validation curves", pictures=curves)]
    return [section for section in sections if section.pictures]


def _units(fit: FitView) -> str:
    scale = wording.coefficient_scale(fit._record)
    return f"The coefficients are {scale}: per unit of each predictor, and standardized per standard deviation."


def _if_unchanged(source: TrainingData | None) -> TrainingData | None:
    """Once X is no longer what was fitted, the report does without it, as a saved fit's does."""
    with suppress(RankSelectError):  # its genotype file has changed
        if source is not None and source.is_unchanged():
            return source
    return None


def _findings_of(fit: FitView, source: TrainingData | None) -> Findings:
    stands_out = fit.settings.get("signal")
    if stands_out is None and source is not None:
        stands_out = evidence.stands_out(source.problem, source.settings)
    return Findings({fit.method: fit}, stands_out)


def _first_screen(fit: FitView, findings: Findings, source: TrainingData | None) -> list[Section]:
    if source is None:
        return findings.sections({}, None, None)
    y = pd.Series(source.problem.y, name=fit.response)
    return findings.sections({}, y, evidence.given_values(source.problem, findings.drawn_terms()))


def chapter_of(fit: FitView, source: TrainingData | None) -> Chapter:
    source = _if_unchanged(source)
    findings = _findings_of(fit, source)
    colours = findings.colours()
    pictures = [*coefficient_pictures([fit], colours), *probability_pictures(fit, colours)]
    units = _units(fit) if fit.findings else "No predictor was selected."
    text = [units, f"The fit has {fit_wording.numbers_line(fit)}.", *findings.remarks()]
    sections = [
        Section("Coefficients", text, fit._main_table(), pictures),
        *lambda_sections([fit], colours),
        *reading_section(fit._said("reading")),
        what_ran([fit], fit._record.arguments),
    ]
    files = {"coefficients.csv": fit.coef.rename("coef").reset_index()}
    if fit.probability is not None:
        files["probability.csv"] = fit.probability.reset_index()
    warnings = fit._said("caveat", "warning")
    first_screen = _first_screen(fit, findings, source)
    return Chapter(f"Predictors of {fit.response}", findings.lead(), warnings, sections, files, first_screen)
