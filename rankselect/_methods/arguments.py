"""Checking our methods' own arguments. It needs no data, so a study can refuse a mistake before any work."""

from collections.abc import Mapping
from typing import Any

from rankselect._errors import RankSelectError, check_choice, check_number, check_whole
from rankselect._methods.criteria import CRITERIA
from rankselect._methods.workspace import CV_RULES
from rankselect._options import Settings

SOLVERS = ("auto", "mte", "quantreg", "highs")
_WEIGHTINGS = ("paper", "inverse")
_CUTS = ("threshold", "size", "criterion")


def _check_lambda(name: str, lam: Any, rules: tuple[str, ...]) -> None:
    if isinstance(lam, str):
        check_choice(name, lam, rules)
    elif lam is not None:
        check_number(name, lam, include_low=True)


def _check_rank_penalty(lam: Any, alpha: Any, settings: Settings) -> None:
    _check_lambda("lam", lam, (*CV_RULES, "permutation"))
    if lam != "permutation":
        if alpha is not None:
            raise RankSelectError(
                'alpha is the level of lam="permutation". To set the penalty, use lam; glmnet\'s alpha is l1_ratio.'
            )
        return
    if alpha is not None:
        check_number("alpha", alpha, 1e-4, 1, include_low=True)
    if settings.l1_ratio == 0:
        raise RankSelectError('With l1_ratio=0 every predictor is selected, so lam="permutation" has no level to hold.')


def _check_cut(arguments: Mapping[str, Any]) -> None:
    given = {name: arguments[name] for name in _CUTS if arguments.get(name) is not None}
    if len(given) > 1:
        raise RankSelectError("Give only one of threshold, size and criterion: each of them sets the cut.")
    if "threshold" in given:
        check_number("threshold", given["threshold"], include_low=True)
    if "size" in given:
        check_whole("size", given["size"], 0)
    if "criterion" in given:
        check_choice("criterion", given["criterion"], CRITERIA)


def check_arguments(arguments: Mapping[str, Any], settings: Settings, *, can_permute: bool) -> None:
    if can_permute:
        _check_rank_penalty(arguments.get("lam"), arguments.get("alpha"), settings)
    else:
        _check_lambda("lam", arguments.get("lam"), CV_RULES)
    _check_lambda("lam_adaptive", arguments.get("lam_adaptive"), CV_RULES)
    _check_cut(arguments)
    if "weighting" in arguments:
        check_choice("weighting", arguments["weighting"], _WEIGHTINGS)
    if "solver" in arguments:
        check_choice("solver", arguments["solver"], SOLVERS)
    if arguments.get("fdr") is not None:
        check_number("fdr", arguments["fdr"], high=1)
