"""The commands and their flags. A flag that is not given is absent, so the library's defaults apply."""

import argparse
from typing import Any

from rankselect._version import __version__

_METHODS = "rL, arL, cvrL, thrL, LAD, cv, select"
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _count_or_column(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text


def _add_data(parser: argparse.ArgumentParser, *, several_responses: bool = False) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="CSV, TSV, xlsx or Parquet; - is standard input")
    count = _SEVERAL if several_responses else {}
    parser.add_argument("--response", required=True, metavar="COL", help="the column to explain", **count)
    add = parser.add_argument_group("reading the table").add_argument
    add("--id", metavar="COL", help="the column of row ids (default: look for one)")
    add("--no-id", dest="id", action="store_false", help="take no column for ids")
    add("--drop", metavar="COL", help="columns to leave out", **_SEVERAL)
    add("--categorical", metavar="COL", help="columns to read as categories", **_SEVERAL)
    add("--transpose", action="store_true", help="the file has variables in rows")
    add("--response-file", metavar="FILE", help="take the response from this file, joined by id")
    add("--response-id", metavar="COL", help="the id column of the response file")
    add("--levels", metavar="LEVEL", help="the values of a text response, from low to high", **_SEVERAL)
    add("--missing", choices=("error", "drop"), help="what to do with incomplete rows (default: error)")
    add("--na", metavar="TEXT", help="the spellings of a missing value, in place of the usual ones", **_SEVERAL)
    add("--sep", metavar="CHAR", help="the separator: a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")
    add("--skip", type=int, metavar="N", help="the number of lines above the header")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _add_engine(add: Any) -> None:
    add("--engine", choices=("auto", "r", "python"), help="default: R where it works, else Python")


def _add_model(parser: argparse.ArgumentParser, *, engine: bool = True, methods: bool = True) -> None:
    add = parser.add_argument_group("fitting").add_argument
    if engine:
        _add_engine(add)
    if methods:
        add("--methods", metavar="M", help=f"any of {_METHODS} (default: the paper's five)", **_SEVERAL)
    add("--keep", metavar="COL", help="columns that are never penalised", **_SEVERAL)
    add("--weights", dest="sample_weight", metavar="COL", help="a column of row weights")
    add("--folds", type=_count_or_column, metavar="K|COL", help="a count (default: 10) or a column of labels")
    add("--seed", type=int, help="default: 0")
    add("--ties", choices=("max", "average"), help="the rank of equal responses (default: max)")
    add("--scores", choices=("uniform", "normal"), help="what the ranks become (default: uniform)")
    add("--no-standardize", dest="standardize", action="store_false", help="penalise in X's own units")
    add("--no-intercept", dest="intercept", action="store_false", help="fit no intercept")
    add("--thresh", type=float, help="glmnet's convergence threshold")
    add("--solver", choices=("auto", "mte", "quantreg", "highs"), help="for LAD")


def _add_workers(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--jobs", type=int, metavar="J", help="local worker processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")
    add("--quiet", dest="progress", action="store_false", default=True, help="show no progress bar")


def _add_fit(parser: argparse.ArgumentParser) -> None:
    _add_data(parser)
    _add_model(parser, methods=False)
    add = parser.add_argument_group("the method").add_argument
    add("--method", default="rL", help=f"one of {_METHODS} (default: rL)")
    add("--lam", type=_number_or_word, help="a number, cv, cv1se or permutation")
    add("--alpha", type=float, help="the level of --lam permutation (default: 0.05)")
    add("--lam-adaptive", type=_number_or_word, help="arL's second penalty")
    add("--weighting", choices=("paper", "inverse"), help="arL's weights")
    add("--threshold", type=float, help="thrL: keep standardised coefficients at least this large")
    add("--size", type=int, help="thrL: keep this many")
    add("--criterion", choices=("mbic2", "ebic", "bic"), help="cut the selection by this criterion")
    parser.add_argument("--format", choices=("table", "csv", "json", "markdown", "latex"), default="table")
    parser.add_argument("--diagnose", action="store_true", help="add intervals and the irrepresentable value")


def _add_compare(parser: argparse.ArgumentParser, *, validate: bool) -> None:
    _add_data(parser)
    _add_model(parser, engine=not validate)
    parser.add_argument("--out", metavar="DIR", help="write report.html and CSV files here")
    parser.add_argument("--format", choices=("table", "markdown", "latex"), default="table")
    if not validate:
        add = parser.add_argument_group("stability selection").add_argument
        add("--stability", action="store_true", help="add selection frequencies over half-samples")
        add("--pairs", type=int, metavar="N", help="pairs of half-samples (default: 50)")
        add("--cutoff", type=float, help="the frequency that counts as stable (default: 0.75)")
        _add_workers(parser)


def _add_holdout(parser: argparse.ArgumentParser) -> None:
    _add_data(parser, several_responses=True)
    _add_model(parser)
    parser.add_argument("--out", metavar="DIR", help="save the splits and the report here; the command resumes")
    add = parser.add_argument_group("the protocol").add_argument
    add("--splits", type=int, metavar="N", help="default: 200")
    add("--test-share", type=float, metavar="F", help="default: 30/210")
    add("--screen", choices=("all", "split"), help="filter on all rows (the paper's, and default) or in each split")
    add("--top", type=int, metavar="N", help="keep the N most correlated predictors (default: 300)")
    add("--min-percentile", type=float, metavar="Q", help="least maximum, as a percentile of all values (default: 25)")
    add("--min-range", type=float, metavar="R", help="least range (default: 2)")
    add("--no-expression-filters", action="store_true", help="switch off the last two")
    _add_workers(parser)


def _add_reproduce(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=("simulation", "timing", "ordering", "all"))
    add("--out", required=True, metavar="DIR", help="save the replicates and the report here; the command resumes")
    add("--replicates", type=int, metavar="N", help="default: 200 for the simulation, 3 for timing")
    add("--n", type=int, help="rows, each with p = n^2/100 (default: 100 200 300 400)", **_SEVERAL)
    add("--p0", type=int, metavar="K", help="relevant predictors (default: 3 10 20)", **_SEVERAL)
    add("--scenario", dest="scenarios", type=int, metavar="S", help="default: 1 2 3 4", **_SEVERAL)
    add("--methods", metavar="M", help=f"any of {_METHODS} (default: the paper's five)", **_SEVERAL)
    add("--as-written", action="store_true", help="use the text's adaptive penalty in Scenario 2")
    add("--seed", type=int, metavar="S", help="default: 0")
    _add_engine(add)
    _add_workers(parser)


def build_parser() -> argparse.ArgumentParser:
    # Without abbreviations, a later flag cannot break a command line that works today.
    parser = argparse.ArgumentParser(
        "rankselect", description="Robust variable selection with the rank-based lasso.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"rankselect {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=text, description=text, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )

    _add_fit(command("fit", "fit one method and print what it selects"))
    _add_compare(command("compare", "run the paper's five methods side by side"), validate=False)
    _add_compare(command("validate", "check R against Python on your data; exit 1 on a mismatch"), validate=True)
    _add_holdout(command("holdout", "judge the methods on repeated training and test splits"))
    _add_reproduce(command("reproduce", "reproduce the paper's simulation, Table 1 or Figure 2"))
    command("doctor", "check R, rpy2, glmnet, quantreg and MTE, and say how to mend them")
    return parser
