"""Every report says what it was made from."""

import datetime
import gzip
import hashlib
import html
import re
from pathlib import Path

import numpy as np
import pytest
from support import write_plink

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


def provenance(page):
    pairs = re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", Path(page).read_text("utf-8"))
    return [(name, html.unescape(value)) for name, value in pairs]


def checksum(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@pytest.mark.parametrize(
    "command",
    [
        "fit",
        "compare --methods LAD",
        "scan --jobs 1",
        "holdout --splits 2 --methods rL --jobs 1",
        pytest.param("validate --methods rL", marks=pytest.mark.r),
    ],
)
def test_a_commands_report_names_its_file_and_itself(run, command):
    Path("data.csv.gz").write_bytes(gzip.compress(Path("data.csv").read_bytes()))
    line = f"{command} --response y --seed 7 --out report data.csv.gz"
    before = datetime.datetime.now(datetime.UTC) - datetime.timedelta(minutes=1)
    assert run(line)[0] == 0
    shown = dict(provenance("report/report.html"))
    made = datetime.datetime.strptime(shown.pop("Date") + "+0000", "%Y-%m-%d %H:%M UTC%z")
    assert before <= made <= datetime.datetime.now(datetime.UTC)
    assert shown == {
        "Input file": "data.csv.gz",
        "SHA-256": checksum("data.csv.gz"),
        "Command": f"rankselect {line}",
        "Seed": "seed=7",
        "Made by": f"rankselect {rs.__version__}",
    }


def test_a_call_is_shown_as_typed_and_survives_saving(run):
    table = rs.read_table("data.csv").rename(columns={"y": "<y>"})
    fit = rs.lasso(table, "<y>", l1_ratio=np.float64(0.5), keep=["x4"], r_seed=3, engine="python")
    shown = provenance(rs.load(fit.save("fit.json")).write("report"))
    assert shown == provenance(fit.write("report"))
    call = "rankselect.lasso(<DataFrame of 60 x 26>, '<y>', l1_ratio=0.5, keep=['x4'], r_seed=3, engine='python')"
    assert shown[:4] == [
        ("Input file", "data.csv"),
        ("SHA-256", checksum("data.csv")),
        ("Call", call),
        ("Seed", "seed=0, r_seed=3"),
    ]


def test_data_from_memory_name_no_file(small, tmp_path):
    shown = dict(provenance(rs.compare(*small, methods="LAD", engine="python")["LAD"].write(tmp_path)))
    assert shown["Input file"].startswith("none known")
    assert shown["Call"].startswith("rankselect.compare(<DataFrame of 60 x 25>, <Series of 60>, methods='LAD'")


def test_a_genotype_file_has_its_checksum_only_while_it_is_unchanged(tmp_path):
    calls = np.random.default_rng(1).binomial(2, 0.4, (40, 6)).astype(float)
    stem = write_plink(tmp_path / "g", calls)
    result = rs.compare(rs.read_plink(stem), calls[:, 2] + np.sin(np.arange(40)) / 9, methods="arL")
    assert provenance(result.write(tmp_path))[:2] == [
        ("Input file", f"{stem}.bed"),
        ("SHA-256", checksum(f"{stem}.bed")),
    ]
    write_plink(stem, calls[:30])
    assert "has changed" in provenance(result.write(tmp_path))[1][1]
