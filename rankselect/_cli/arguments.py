"""The commands and their flags. A flag that is not given is absent, so the library's defaults apply."""

import argparse
from typing import Any

from rankselect._options import DECLARED, DEFAULTS
from rankselect._version import __version__

_LABELS = (
    "select gives each predictor a probability of belonging. rL is the lasso on the response's ranks, and arL, cvrL "
    "and thrL are its adaptive, cross-validated and thresholded forms. LAD is the median lasso, and cv (or lasso) the "
    "ordinary one."
)
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _add_layout(group: Any, prefix: str = "") -> None:
    """The flags that each of the two files has. The second's carry a prefix, and its help lists them in one line."""

    def add(flag: str, help: str, dest: str | None = None, **more: Any) -> None:
        dest = f"{prefix}{dest or flag}".replace("-", "_")
        group.add_argument(f"--{prefix}{flag}", dest=dest, help=argparse.SUPPRESS if prefix else help, **more)

    add("transpose", "the file has variables in rows", action="store_true")
    add("samples", "with --transpose, the samples' columns, such as 'LFQ intensity *'", metavar="PATTERN", **_SEVERAL)
    add("annotations", "with --transpose, the columns that are not samples", metavar="COL", **_SEVERAL)
    add("no-annotations", "with --transpose, read every column as a sample", dest="annotations", action="store_false")
    add("na", "the spellings, codes or labels of a missing value", metavar="TEXT", **_SEVERAL)
    add("sep", "the separator: a character, tab or space", metavar="CHAR")
    add("decimal", "the decimal mark: . or ,", choices=(".", ","), metavar="MARK")
    add("encoding", "the text encoding, such as cp1250", metavar="NAME")
    add("skip", "the number of lines above the header", type=int, metavar="N")
    add("header-rows", "the number of header lines; only the first gives names", type=int, metavar="N")
    add(
        "no-header",
        "the file has no header; name the columns x1, x2, ...",
        dest="header_rows",
        action="store_const",
        const=0,
    )
    add("keep-all-rows", "read rows that look like summaries, units or notes too", action="store_true")
    add("drop-rows", "rows to leave out, by label or as line:22", metavar="ROW", **_SEVERAL)
    add("sheet", "a workbook's sheet, an object in R data, or an .h5ad layer", metavar="NAME")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    files = "delimited text, Excel, Parquet, R data, .h5ad, Stata, SPSS, SAS, .npy or PLINK .bed; - is standard input"
    parser.add_argument("files", nargs="+", metavar="FILE", help=files)
    first = parser.add_argument_group("reading the table")
    add = first.add_argument
    add("--no-guess", dest="guess", action="store_false", help="guess nothing about the file's layout or values")
    add("--id", metavar="COL", help="the column of row ids (default: look for one)")
    add("--no-id", dest="id", action="store_false", help="the file has no column of row ids")
    _add_layout(first)
    own_flags = "Each flag from --transpose to --sheet has a version for this file, such as --metadata-sep."
    second = parser.add_argument_group("a second file", own_flags)
    add = second.add_argument
    add("--response-file", "--metadata", metavar="FILE", help="a second table, with the response or covariates")
    add("--response-id", "--metadata-id", metavar="COL", help="the id column of that file")
    add("--covariate-file", metavar="FILE", help="add its columns as penalised predictors; --keep adjusts for one")
    add("--by-position", action="store_true", help="join row by row, and not by id")
    _add_layout(second, "metadata-")


def _add_data(
    parser: argparse.ArgumentParser, required: bool = True, help: str = "the column to explain", **count: Any
) -> None:
    parser.add_argument("--response", metavar="COL", required=required, help=help, **count)
    _add_reading(parser)
    add = parser.add_argument_group("columns").add_argument
    add("--drop", metavar="COL", help="columns to leave out", **_SEVERAL)
    add("--categorical", metavar="COL", help="columns to read as categories", **_SEVERAL)
    add(
        "--covariates",
        metavar="COL",
        help="more penalised predictors, from the second file or the samples' descriptions; --keep adjusts for one",
        **_SEVERAL,
    )
    add("--levels", metavar="LEVEL", help="the values of a text response, from low to high", **_SEVERAL)


def _add_option(add: Any, name: str) -> None:
    declared = DECLARED[name]
    default = DEFAULTS[name]
    flag = dict(declared.flag or {})
    spelling = flag.pop("name", f"--{name.replace('_', '-')}")
    text = declared.help.replace("%", "%%")
    if flag.get("action") == "store_false":
        spelling = f"--no-{spelling[2:]}"
        text = f"Do not {text[0].lower()}{text[1:]}"
    elif flag.get("action") == "either":
        flag["action"] = argparse.BooleanOptionalAction
    elif default is not None:
        text += f" Default: {default}."
    add(spelling, dest=name, help=text, **flag)


def _add_model(parser: argparse.ArgumentParser, *, without: tuple[str, ...] = (), one_method: bool = False) -> None:
    add = parser.add_argument_group("fitting").add_argument
    for name in [name for name, declared in DECLARED.items() if declared.flag and name not in without]:
        _add_option(add, name)
    add = parser.add_argument_group("the method" if one_method else "the methods", _LABELS).add_argument
    if one_method:
        add("--method", default="rL", help="its label (default: rL)")
    else:
        add("--methods", metavar="M", help="their labels (default: the paper's five)", **_SEVERAL)
    add("--lam", type=_number_or_word, help="the penalty: a number, cv, cv1se or permutation")
    add("--alpha", type=float, help="the level of --lam permutation (default: 0.05); glmnet's alpha is --l1-ratio")
    add("--fdr", type=float, help="for select, the false discovery rate to stay within, such as 0.1")
    add("--solver", choices=("auto", "mte", "quantreg", "highs"), help="the solver of the LAD lasso")
    if one_method:
        add("--lam-adaptive", type=_number_or_word, help="for arL, the penalty of the second stage")
        add("--weighting", choices=("paper", "inverse"), help="for arL, how the first stage sets the penalty weights")
        add("--threshold", type=float, help="for thrL, keep the standardised coefficients that are at least this large")
        add("--size", type=int, help="for thrL, keep this many predictors")
        add("--criterion", choices=("mbic2", "ebic", "bic"), help="cut the selection by this information criterion")


def _add_methods_file(parser: argparse.ArgumentParser) -> None:
    text = "a TOML file with a table of options for each method, under your name for it; it adds to --methods"
    parser.add_argument("--methods-file", metavar="FILE", help=text)


def _add_workers(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--jobs", type=int, metavar="J", help="local worker processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")
    add("--quiet", dest="progress", action="store_false", default=True, help="show no progress bar")


def _add_export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--export-r", metavar="DIR", help="write the data and an analysis.R that refits this in plain R"
    )


def _add_format(parser: argparse.ArgumentParser, *more: str) -> None:
    choices = ("table", *more, "markdown", "latex")
    parser.add_argument("--format", choices=choices, default="table", help="how to print the result (default: table)")


def _add_fit(parser: argparse.ArgumentParser) -> None:
    _add_data(parser)
    _add_model(parser, one_method=True)
    _add_format(parser, "csv", "json")
    parser.add_argument(
        "--diagnose",
        action="store_true",
        help="add intervals from the same rows, and check the irrepresentable condition",
    )
    parser.add_argument(
        "--split", action="store_true", help="select on half the rows, for confidence intervals from the others"
    )
    parser.add_argument("--out", metavar="DIR", help="write report.html and its tables here")
    parser.add_argument("--save", metavar="FILE", help="save the model as JSON, for `rankselect predict`")
    _add_export(parser)


def _add_predict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a file from `rankselect fit --save`")
    _add_reading(parser)
    scales = "the rank score (default), the median response, both, or a binary response's probability"
    parser.add_argument("--scale", choices=("score", "response", "both", "probability"), default="score", help=scales)
    parser.add_argument("--average", action="store_true", help="for select: use the mean of its sampled models")
    gaps = "at a missing value, stop, leave the prediction empty, or impute it (default: as the model was fitted)"
    parser.add_argument("--missing", choices=("error", "drop", "impute"), help=gaps)


def _add_compare(parser: argparse.ArgumentParser, *, validate: bool) -> None:
    _add_data(parser)
    _add_model(parser, without=("engine", "whole_curve") if validate else ())
    parser.add_argument("--out", metavar="DIR", help="write report.html and its tables here")
    _add_format(parser)
    if not validate:
        parser.add_argument(
            "--select", action="store_true", help="put select, with its probabilities, beside the methods"
        )
        _add_methods_file(parser)
        _add_export(parser)
        add = parser.add_argument_group("which method predicts best").add_argument
        add("--score", action="store_true", help="add each method's concordance on held-out rows")
        add("--splits", type=int, metavar="N", help="the number of random splits (default: 25)")
        add("--test-share", type=float, metavar="F", help="the share of rows that each split holds out (default: 0.2)")
        add = parser.add_argument_group("stability selection").add_argument
        add("--stability", action="store_true", help="add selection frequencies over half-samples")
        add("--pairs", type=int, metavar="N", help="pairs of half-samples (default: 50)")
        add("--cutoff", type=float, help="the frequency that counts as stable (default: 0.75)")
        _add_workers(parser)


def _add_scan(parser: argparse.ArgumentParser) -> None:
    _add_data(parser, required=False, help="the columns to explain (default: the second file's others)", **_SEVERAL)
    _add_model(parser, one_method=True)
    parser.add_argument("--predict-each-other", action="store_true", help="keep responses among the others' predictors")
    across = "keep only the responses that pass at this false discovery rate, such as 0.1"
    parser.add_argument("--response-fdr", type=float, metavar="Q", help=across)
    parser.add_argument("--out", metavar="DIR", help="save the results and the report here; the command resumes")
    _add_format(parser, "csv")
    _add_workers(parser)


def _add_holdout(parser: argparse.ArgumentParser) -> None:
    _add_data(parser, **_SEVERAL)
    _add_model(parser)
    _add_methods_file(parser)
    parser.add_argument("--predict-each-other", action="store_true", help="keep responses among the others' predictors")
    parser.add_argument("--out", metavar="DIR", help="save the splits and the report here; the command resumes")
    _add_format(parser)
    add = parser.add_argument_group("the protocol").add_argument
    add("--splits", type=int, metavar="N", help="the number of random splits (default: 200)")
    add("--test-share", type=float, metavar="F", help="the share of rows that each split holds out (default: 30/210)")
    add("--screen", choices=("all", "split"), help="filter on all rows (the paper's, and default) or in each split")
    add("--top", type=int, metavar="N", help="keep the N most correlated predictors (default: 300)")
    add(
        "--min-percentile",
        type=float,
        metavar="Q",
        help="drop a predictor whose maximum is under this percentile of all values (default: 25)",
    )
    add("--min-range", type=float, metavar="R", help="drop a predictor whose range is under this (default: 2)")
    add("--no-expression-filters", action="store_true", help="switch off --min-percentile and --min-range")
    _add_workers(parser)


def _add_reproduce(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=("simulation", "timing", "ordering", "all"))
    add("--out", required=True, metavar="DIR", help="save the replicates and the report here; the command resumes")
    add("--replicates", type=int, metavar="N", help="data sets for each cell (default: 200, or 3 for timing)")
    add("--n", type=int, help="rows, each with p = n^2/100 (default: 100 200 300 400)", **_SEVERAL)
    add("--p0", type=int, metavar="K", help="relevant predictors (default: 3 10 20)", **_SEVERAL)
    add(
        "--scenario",
        dest="scenarios",
        type=int,
        metavar="S",
        help="the paper's scenarios (default: 1 2 3 4)",
        **_SEVERAL,
    )
    add("--methods", metavar="M", help="labels, as in compare (default: the paper's five)", **_SEVERAL)
    add("--as-written", action="store_true", help="use the text's adaptive penalty in Scenario 2")
    add("--seed", type=int, metavar="S", help="the random seed (default: 0)")
    _add_option(add, "engine")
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
    _add_predict(command("predict", "score new rows with a saved model, as CSV"))
    _add_compare(command("compare", "run several methods side by side, and say which predicts best"), validate=False)
    _add_compare(command("validate", "check R against Python on your data; exit 1 on a mismatch"), validate=True)
    _add_holdout(command("holdout", "judge the methods on repeated training and test splits"))
    _add_scan(command("scan", "fit one method to many responses against the same predictors"))
    _add_reproduce(command("reproduce", "reproduce the paper's simulation, Table 1 or Figure 2"))
    command("doctor", "check R, rpy2, glmnet, quantreg and MTE, and say how to mend them")
    return parser
