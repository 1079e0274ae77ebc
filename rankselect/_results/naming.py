"""Giving an estimate its names and its record of what ran."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.names import names_at
from rankselect._engines.protocol import CrossValidation, Path
from rankselect._methods.calibration import Calibration
from rankselect._methods.emptiness import why_empty
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._methods.record import MethodRecord
from rankselect._methods.workspace import Workspace
from rankselect._notes import Note, in_prose, note_kind
from rankselect._results import wording
from rankselect._results.fit import Fit
from rankselect._results.scoring import Scoring
from rankselect._results.training_data import TrainingData
from rankselect._version import __version__

_ALWAYS_RECORDED = ("standardize", "intercept", "ties", "scores", "seed", "thresh")
_CURVE_COLUMNS = pd.Index(["lam", "error", "se", "size"])


def software_versions(space: Workspace) -> dict[str, str]:
    return {"rankselect": __version__, "numpy": np.__version__, **space.engine.versions()}


def software_line(ran: Iterable[tuple[Workspace, Estimate]]) -> str:
    solvers: dict[str, None] = {}
    versions = {"rankselect": __version__}
    for space, estimate in ran:
        solvers[f"{estimate.solver} ({space.engine.name} engine)"] = None
        versions |= software_versions(space)
    libraries = [f"{name} {version}" for name, version in versions.items()]
    return ", ".join([*solvers, *libraries])


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _about_the_rows(space: Workspace) -> dict[str, Any]:
    rows = space.rows
    facts: dict[str, Any] = {}
    if rows.weights is not None:
        facts["sample_weight_total"] = rows.total
        facts["weight_type"] = rows.weight_type
    if rows.groups is not None:
        facts["group_count"] = rows.cluster_count
    if rows.structure.options:
        facts["row_options"] = rows.structure.options
    if not rows.exchangeable:
        facts["effective_n"] = space.effective_n
    return facts


def _settings(space: Workspace, method: MethodRecord, estimate: Estimate) -> dict[str, Any]:
    settings = space.settings
    shown = {*_ALWAYS_RECORDED, *settings.changed} - {"engine"}
    if not method.fits_ranks:
        shown -= {"ties", "scores"}
    recorded = {name: value for name, value in settings.stored().items() if name in shown}
    if space.solves_exactly:
        recorded["thresh"] = None
    curve = (estimate.companion or estimate).cv
    if curve is not None:
        recorded["folds"] = space.rows.folds(settings).max() + 1
        if curve.stopped:
            recorded["cv_stopped_at"] = curve.path.lambdas[-1]
    if estimate.companion is not None:
        recorded["companion_lam"] = estimate.companion.lam
    weights = space.penalty.weights
    special = np.flatnonzero(weights != 1)
    if len(special):
        terms = space.problem.encoding.terms[special]
        recorded["penalty_weights"] = dict(zip(terms.tolist(), weights[special].tolist(), strict=True))
    recorded |= _about_the_rows(space)
    recorded |= estimate.details
    return {name: _plain(value) for name, value in recorded.items()}


@note_kind("remark")
def stopped_early(method: str, lam: float, step: int) -> str:
    return (
        f"Cross-validation of {method} stopped at lambda {lam:.3g}, step {step}, "
        "clearly past its least error. Predictors that help only together, such as two nearly equal ones whose "
        "difference matters, could lower it again later. whole_curve=True (--whole-curve) goes on."
    )


def _own_notes(space: Workspace, method: MethodRecord, estimate: Estimate) -> Iterator[Note]:
    """Those about this fit alone, which other fits in the same workspace do not share."""
    if empty := why_empty(space, method, estimate):
        yield empty
    if estimate.cv is not None and estimate.cv.stopped:
        lambdas = estimate.cv.path.lambdas
        yield stopped_early(method.label, float(lambdas[-1]), len(lambdas))


def _curve_table(curve: CrossValidation | None) -> pd.DataFrame | None:
    if curve is None:
        return None
    sizes = np.count_nonzero(curve.path.coefs, axis=1)
    table = pd.DataFrame(dict(enumerate([curve.path.lambdas, curve.error, curve.error_se, sizes])))
    table.columns = _CURVE_COLUMNS.copy()  # pandas takes as long to make these as the rest of the table
    return table


def _path_table(path: Path | None, terms: pd.Index) -> pd.DataFrame | None:
    if path is None:
        return None
    return pd.DataFrame(path.coefs, index=pd.Index(path.lambdas, name="lam"), columns=terms.take(path.columns))


def _probabilities(posterior: Posterior | None, terms: pd.Index) -> pd.Series | None:
    if posterior is None:
        return None
    return pd.Series(posterior.probability, terms, name="probability")


def _sets_table(posterior: Posterior | None, terms: pd.Index) -> pd.DataFrame | None:
    if posterior is None:
        return None
    rows = [(terms[columns].tolist(), chance, wording.direction(sign)) for columns, chance, sign in posterior.sets]
    return pd.DataFrame(rows, columns=["terms", "probability", "direction"])


def named_fit(space: Workspace, method: MethodRecord, estimate: Estimate, given: Sequence[Note]) -> Fit:
    """`given` is the notes that have been collected for this workspace."""
    problem = space.problem
    design = space.design
    terms = problem.encoding.terms.rename("term")
    drawn = estimate.companion or estimate
    centred_scores = estimate.centred_scores
    if centred_scores is None:
        centred_scores = design.centred_scores(estimate.coef)
    scores = centred_scores + (estimate.intercept + design.mean @ estimate.coef)
    event = design.rows.structure.event
    selected = names_at(terms, estimate.strongest_first(space.task.scale))
    settings = _settings(space, method, estimate)
    notes = (*given, *_own_notes(space, method, estimate))
    return Fit(
        method=method.label,
        coef=pd.Series(estimate.coef.copy(), terms, name=method.label, copy=False),
        intercept=float(estimate.intercept),
        selected=selected,
        lam=float(estimate.lam),
        engine=space.engine.name,
        solver=estimate.solver,
        objective=estimate.objective,
        violation=estimate.violation,
        cv=_curve_table(drawn.cv),
        path=_path_table(drawn.path, terms),
        response=problem.response,
        n=design.n,
        seconds=estimate.seconds,
        settings=settings,
        versions=software_versions(space),
        notes=in_prose(notes),
        probability=_probabilities(estimate.posterior, terms),
        sets=_sets_table(estimate.posterior, terms),
        _record=method,
        _encoding=problem.encoding,
        _sd=design.sd,
        _mean=design.mean,
        _calibration=Calibration(scores, problem.y, design.rows.counts, problem.response_levels, event),
        _groups=design.rows.groups,
        _origin=replace(problem.origin, variants=None),
        _scoring=Scoring.of(problem, estimate),
        _notes=notes,
        _source=TrainingData(problem, space.settings, estimate.coef, centred_scores),
    )
