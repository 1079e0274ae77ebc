"""PLINK's binary genotypes, and the conventions of its text tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from rankselect._data.genotypes import Genotypes
from rankselect._data.limits import check_size
from rankselect._data.matrix.bed_file import HEADER_BYTES, BedFile
from rankselect._data.matrix.packed import Packed
from rankselect._data.names import made_distinct
from rankselect._errors import RankSelectError, counted
from rankselect._notes import note_kind, notify
from rankselect._types import Floats, PathLike

PEDIGREE = ("FID", "#FID", "IID", "#IID", "SID", "PAT", "MAT")
_MAGIC = b"\x6c\x1b\x01"
_VARIANTS_LOOKED_AT = 2000


@note_kind()
def variants_numbered(count: int, path: str) -> str:
    return f"{counted(count, 'variant')} in {path} share an id, and were numbered, as in rs1#1."


def is_plink_table(names: list[str]) -> bool:
    return names[:2] in (["FID", "IID"], ["#FID", "IID"]) or names[:1] == ["#IID"]


def missing_codes(values: Floats, *, case_control: bool) -> np.ndarray:
    """-9 always, and 0 beside 1 for a control and 2 for a case."""
    coded = case_control and {1, 2} <= set(values) and np.isin(values[~np.isnan(values)], (-9, 0, 1, 2)).all()
    return np.isin(values, (-9, 0) if coded else (-9,))


def person_ids(families: list[str], people: list[str]) -> pd.Index:
    """IIDs, with the family in front if they repeat."""
    unique = len(set(people)) == len(people)
    return pd.Index(
        people if unique else [f"{family}:{person}" for family, person in zip(families, people, strict=True)],
        name="IID",
    )


def _side_file(path: Path, names: list[str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, sep=r"\s+", header=None, dtype=str, na_filter=False, encoding="utf-8-sig", quoting=3)
    except OSError as error:
        raise RankSelectError(
            f"Cannot read {path}: {error.strerror}. A .bed file needs its .bim and .fam beside it."
        ) from error
    except ValueError as error:
        raise RankSelectError(f"Cannot read {path}: {str(error).strip()}") from error
    table = table.iloc[:, : len(names)] if path.suffix == ".fam" else table  # some tools add more phenotypes
    if table.shape[1] != len(names) or (table.iloc[:, -1] == "").any():
        raise RankSelectError(f"{path} should have {len(names)} columns on every line.")
    return table.set_axis(names, axis=1)


def _samples(path: Path) -> pd.DataFrame:
    table = _side_file(path, ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"])
    sex, values = (pd.to_numeric(table[name], errors="coerce").to_numpy(float) for name in ("SEX", "PHENOTYPE"))
    table = table.assign(
        SEX=np.where(np.isin(sex, (1, 2)), sex, np.nan),
        PHENOTYPE=np.where(missing_codes(values, case_control=True), np.nan, values),
    )
    return table.set_axis(person_ids(table["FID"].tolist(), table["IID"].tolist())).drop(columns="IID")


def _variants(path: Path) -> pd.DataFrame:
    table = _side_file(path, ["chromosome", "id", "distance", "position", "counted", "other"])
    check_size(0, len(table), copies=0)
    if table["id"].duplicated().any():
        notify(variants_numbered(int(table["id"].duplicated(keep=False).sum()), str(path)))
        table["id"] = made_distinct(table["id"].tolist())
    table["position"] = pd.to_numeric(table["position"], errors="coerce")
    return (
        table.drop(columns="distance")
        .astype(dict.fromkeys(("chromosome", "counted", "other"), "category"))
        .set_index("id")
    )


def _check_bed(path: Path, people: int, variants: int) -> BedFile:
    try:
        with path.open("rb") as file:
            start, size = file.read(HEADER_BYTES), path.stat().st_size
    except OSError as error:
        raise RankSelectError(f"Cannot read {path}: {error.strerror}.") from error
    if start != _MAGIC:
        old = (
            " It is in the old order, by person; rewrite it with plink --make-bed."
            if start == _MAGIC[:2] + b"\x00"
            else ""
        )
        raise RankSelectError(f"{path} is not a PLINK 1 .bed file with variants in rows.{old}")
    if size != (expected := HEADER_BYTES + -(-people // 4) * variants):
        raise RankSelectError(
            f"{path} has {size:,} bytes, but {people:,} people in the .fam and {variants:,} variants in the .bim need "
            f"{expected:,}. It is {'cut short, or ' if size < expected else ''}from another data set than they are."
        )
    # The size cannot show a difference of up to three people, but the last byte of each variant can.
    bed = BedFile(str(path.resolve()), people, variants)
    last = bed.codes[:: max(1, variants // _VARIANTS_LOOKED_AT), -1] >> 2 * ((people - 1) % 4)
    spare = last >> 2
    if len(np.unique(spare)) > 1 or (
        len(last) >= 50 and not (last & 3).any() and bed.codes[:50, 0].any() and people % 4 != 1
    ):
        raise RankSelectError(
            f"{path} holds {'more' if spare.any() else 'fewer'} people than the {people:,} in its .fam file."
        )
    return bed


def open_genotypes(prefix: PathLike) -> Genotypes:
    path = Path(prefix).expanduser()
    stem = str(path.with_suffix("") if path.suffix in (".bed", ".bim", ".fam") else path)
    samples, variants = _samples(Path(f"{stem}.fam")), _variants(Path(f"{stem}.bim"))
    bed = _check_bed(Path(f"{stem}.bed"), len(samples), len(variants))
    return Genotypes(
        samples,
        variants,
        pd.DataFrame(index=samples.index),
        Packed(bed, np.arange(len(samples)), np.arange(len(variants))),
    )
