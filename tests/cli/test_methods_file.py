"""Methods by a TOML file, by their functions' names, and their scores."""

from pathlib import Path

import pandas as pd
import pytest

METHODS = '[rL]\nlam = 0.1\n\n["crête"]\nmethod = "lasso"\nl1_ratio = 0\n'
COMPARE = "compare data.csv --response y --jobs 1 --methods-file methods.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_adds_to_the_methods(encoding, run):
    Path("methods.toml").write_text(METHODS, encoding, newline="\r\n")
    status, out, _ = run(f"{COMPARE} --methods arL --format markdown")
    assert status == 0 and out.startswith("| term | arL | rL | crête |")


def test_scores_by_command(run):
    more_folds_than_rows = '[bad]\nmethod = "cvrL"\nfolds = 1000\n'
    Path("methods.toml").write_text(METHODS + more_folds_than_rows, "utf-8")
    status, out, err = run(f"{COMPARE} --score --splits 3 --out report")
    assert status == 1 and "bad failed" in err and "held-out concordance" in out.splitlines()[0]
    assert pd.read_csv("report/scores.csv").set_index("method")["splits"].to_dict() == {"rL": 3, "crête": 3, "bad": 0}
    assert "does not apply to compare without --score" in run(f"{COMPARE} --splits 3")[2]


def test_holdout_takes_the_file(run):
    Path("methods.toml").write_text(METHODS, "utf-8")
    status, out, _ = run("holdout data.csv --response y --jobs 1 --splits 2 --methods-file methods.toml")
    assert status == 0 and "crête" in out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "Cannot read methods.toml"),
        ("", "names no method"),
        ("[ridge\n", "not valid TOML"),
        ("[rL]\nlam = -1\n[arL]", "lam is -1"),
        ('method = "lasso"', "'method' is not a table"),
        ('[mine]\nmethod = "os.getcwd"', "There is no method 'os.getcwd'"),
    ],
)
def test_a_faulty_file_is_refused(text, message, run):
    if text is not None:
        Path("methods.toml").write_text(text)
    status, _, err = run(COMPARE)
    assert status == 2 and message in err


@pytest.mark.parametrize(("name", "label"), [("lasso", "cv"), ("rank_lasso", "rL"), ("lad-lasso", "LAD")])
def test_a_functions_name_stands_for_its_label(name, label, run):
    by_name, by_label = (run(f"fit data.csv --response y --format csv --method {each}") for each in (name, label))
    assert by_name[0] == 0 and by_name[1] == by_label[1] and "x1" in by_name[1]
