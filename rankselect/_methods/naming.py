"""Giving an estimate its names and its record of what ran."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rankselect._methods.calibration import Calibration
from rankselect._methods.certificates import centred_scores
from rankselect._methods.estimate import Estimate
from rankselect._methods.fit import RAW_SCALE_METHODS, Fit
from rankselect._methods.workspace import Workspace
from rankselect._version import __version__


def software_versions(space: Workspace) -> dict[str, str]:
    return {"rankselect": __version__, "numpy": np.__version__, **space.engine.versions()}


def software_line(ran: Iterable[tuple[Workspace, Estimate]]) -> str:
    solvers: dict[str, None] = {}
    versions = {"rankselect": __version__}
    for space, estimate in ran:
        solvers[f"{estimate.solver} ({space.engine.name} engine)"] = None
        versions |= software_versions(space)
    return ", ".join([*solvers, *(f"{name} {version}" for name, version in versions.items())])


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _settings(space: Workspace, method: str, estimate: Estimate) -> dict[str, Any]:
    settings, terms = space.settings, space.problem.encoding.terms
    record: dict[str, Any] = {"standardize": settings.standardize, "intercept": settings.intercept}
    record |= {} if method in RAW_SCALE_METHODS else {"ties": settings.ties, "scores": settings.scores}
    record |= {"seed": settings.seed, "thresh": settings.thresh if space.engine.name == "r" else None}
    if estimate.cv is not None:
        record["folds"] = space.folds.max() + 1
    if len(special := np.flatnonzero(space.penalty != 1)):
        record["penalty_weights"] = dict(zip(terms[special].tolist(), space.penalty[special].tolist(), strict=True))
    if space.design.weights is not None:
        record["sample_weight_total"] = space.design.total
    return {name: _plain(value) for name, value in (record | estimate.details).items()}


def named_fit(space: Workspace, method: str, estimate: Estimate) -> Fit:
    problem, design = space.problem, space.design
    terms, cv, path = problem.encoding.terms.rename("term"), None, None
    if estimate.cv is not None:
        curve = estimate.cv
        sizes = np.count_nonzero(curve.path.coefs, axis=1)
        cv = pd.DataFrame({"lam": curve.path.lambdas, "error": curve.error, "se": curve.error_se, "size": sizes})
    if estimate.path is not None:
        lambdas = pd.Index(estimate.path.lambdas, name="lam")
        path = pd.DataFrame(estimate.path.coefs, index=lambdas, columns=terms[estimate.path.columns])
    scores = centred_scores(design, estimate.coef) + (estimate.intercept + design.mean @ estimate.coef)
    return Fit(
        method=method,
        coef=pd.Series(estimate.coef, index=terms, name=method),
        intercept=estimate.intercept,
        selected=terms[estimate.strongest_first(space.task.scale)].tolist(),
        lam=estimate.lam,
        engine=space.engine.name,
        solver=estimate.solver,
        objective=estimate.objective,
        violation=estimate.violation,
        cv=cv,
        path=path,
        response=problem.response,
        n=design.n,
        seconds=estimate.seconds,
        settings=_settings(space, method, estimate),
        versions=software_versions(space),
        notes=list(space.notes),
        _encoding=problem.encoding,
        _sd=design.sd,
        _calibration=Calibration(scores, problem.y.copy(), design.counts.copy(), problem.response_levels),
    )
