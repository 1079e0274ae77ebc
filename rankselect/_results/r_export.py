"""What an R script needs to redo some fits, and which fits it cannot redo."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rankselect._engines.r.bridge import scripts_folder
from rankselect._errors import RankSelectError
from rankselect._files import make_folder, write_atomically
from rankselect._methods.registry import METHODS
from rankselect._methods.workspace import CV_RULES
from rankselect._render import r_script
from rankselect._results.training_data import TrainingData
from rankselect._types import PathLike


def _rule_or_value(asked: Any, grid: list[float] | None, value: float) -> Any:
    """Where lambda made no difference, nothing was cross-validated, and the script is given its value."""
    if asked in CV_RULES and grid is None:
        return value
    return asked


def _recipe(label: str, fit: Any) -> dict[str, Any]:
    """The method's own choices, with the grid of each cross-validation as its ends and its length."""
    record = fit._record
    recipe = {
        "label": label,
        "fits_ranks": record.fits_ranks,
        "absolute_loss": record.absolute_loss,
        "is_adaptive": record.is_adaptive,
        "is_thresholded": record.is_thresholded,
        "solver": fit.solver,
        "chosen": fit.settings.get("first_stage_lam", fit.lam),
        **fit.settings,
    }
    grid = None
    if fit.cv is not None:
        lambdas = fit.cv["lam"].tolist()
        grid = [lambdas[0], lambdas[-1], len(lambdas)]
    first_grid = grid
    if record.is_adaptive:
        first_grid = fit.settings.get("first_stage_grid")
    return recipe | {
        "lam": _rule_or_value(recipe.get("lam"), first_grid, recipe["chosen"]),
        "lam_adaptive": _rule_or_value(recipe.get("lam_adaptive"), grid, fit.lam),
        "grid": first_grid,
        "second_grid": grid,
    }


def _name_in_r(label: str, number: int) -> str:
    """A user's name for a method may hold anything, and in the script it is code."""
    if label in METHODS:
        return label
    return f"method{number}_{re.sub('[^A-Za-z0-9]+', '_', label)}"


def _check_redoable(fits: Mapping[str, Any], source: TrainingData | None) -> TrainingData:
    for label, fit in fits.items():
        if not fit._record.has_lambda:
            raise RankSelectError(
                f"Plain R cannot redo {label}, which is not glmnet's or quantreg's. "
                "Export the other methods without it."
            )
    if source is None:
        raise RankSelectError("to_r needs the data, which a saved or pickled fit does not hold. Fit it again.")
    if options := source.problem.rows.structure.options:
        raise RankSelectError(f"to_r cannot export a fit that was made with {' and '.join(options)}.")
    if not source.is_unchanged():
        raise RankSelectError("X has been changed since the fit was made. Fit it again, then export.")
    return source


def export(fits: Mapping[str, Any], folder: PathLike) -> Path:
    first = next(iter(fits.values()))
    source = _check_redoable(fits, first._source)
    problem = source.problem
    settings = source.settings
    rows = problem.rows
    fits = {_name_in_r(label, number): fit for number, (label, fit) in enumerate(fits.items(), 1)}
    recipes = [_recipe(label, fit) for label, fit in fits.items()]
    table = pd.DataFrame({"id": problem.labels.to_flat_index(), "y": problem.y})
    if rows.weights is not None:
        table["weight"] = rows.counts
    if rows.groups is not None:
        table["group"] = rows.groups + 1
    if any(each["grid"] or each["second_grid"] for each in recipes):
        table["fold"] = rows.folds(settings) + 1
    sparse = problem.design.x.sparse()
    x = problem.design.x.dense("to_r") if sparse is None else sparse
    terms = pd.DataFrame({"term": problem.encoding.terms, "penalty": problem.penalty_weights})
    expected = pd.concat({label: fit.coef for label, fit in fits.items()}, axis=1).reset_index()
    facts = settings.stored() | {
        "engine": first.engine,
        "effective_n": first.settings.get("effective_n"),
        "grid": settings.grid,
        "sampled": rows.sampled,
    }
    files = r_script.files(x, table, terms, expected, facts, recipes)
    path = make_folder(folder)
    if any(recipe["absolute_loss"] for recipe in recipes):
        write_atomically(path / "lad.R", (scripts_folder() / "lad.R").read_text("utf-8"))
    for name, content in files.items():
        write_atomically(path / name, content)
    return path / "analysis.R"
