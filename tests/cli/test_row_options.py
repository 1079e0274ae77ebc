"""--time, --kinship and --event give what the function gives."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._cli import main

FAMILY = np.kron(np.eye(15), np.ones((4, 4))) / 2 + np.eye(60) / 2


def by_command(table, folder, *flags):
    table.to_csv(folder / "data.csv", index_label="id")
    arguments = ["fit", folder / "data.csv", "--response", "y", "--method", "select", "--engine", "python"]
    assert not main([str(each) for each in (*arguments, *flags, "--save", folder / "fit.json")])
    return rs.load(folder / "fit.json")


@pytest.fixture
def table(small):
    X, y = small
    return X.assign(y=y + 4 * np.sin(np.arange(60) // 4)).set_axis(np.arange(101, 161))


def test_dates_and_events_are_read_from_their_columns(table, tmp_path):
    died = np.arange(60) % 5 > 0
    dated = table.assign(day=pd.date_range("2024-01-01", periods=60), died=died)
    fit = by_command(dated, tmp_path, "--time", "day", "--event", "died")
    expected = rs.select(table, "y", time=np.arange(60), event=died, engine="python")
    assert fit.findings
    np.testing.assert_allclose(fit.coef, expected.coef, atol=1e-6)


@pytest.mark.parametrize("form", ["from X", "bare", "npy", "numbers as ids", "words as ids"])
def test_kinship_comes_from_x_or_from_a_file(form, table, tmp_path):
    file = tmp_path / "kinship.txt"
    if form == "words as ids":
        table = table.rename("mouse{}".format)
    if form == "bare":
        np.savetxt(file, FAMILY, delimiter="\t")
    elif form == "npy":
        file = tmp_path / "kinship.npy"
        np.save(file, FAMILY)
    else:
        pd.DataFrame(FAMILY, table.index, table.index).sample(frac=1, random_state=0).to_csv(file)
    if form == "from X":
        fit = by_command(table, tmp_path, "--kinship")
        expected = rs.select(table, "y", kinship=True, engine="python")
    else:
        fit = by_command(table, tmp_path, "--kinship", file)
        expected = rs.select(table, "y", kinship=FAMILY, engine="python")
    assert fit.findings and fit.settings["shared_variance"] == pytest.approx(expected.settings["shared_variance"])
