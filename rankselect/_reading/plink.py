"""PLINK's binary genotypes: a .bed file, with the .fam of its people and the .bim of its variants."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from rankselect._data.genotypes import Genotypes
from rankselect._data.limits import check_size
from rankselect._data.matrix import Matrix
from rankselect._data.matrix.bed_file import HEADER_BYTES, BedFile
from rankselect._data.matrix.filesets import Filesets
from rankselect._data.matrix.packed import Packed
from rankselect._data.names import made_distinct
from rankselect._data.predictors import NOTES
from rankselect._errors import RankSelectError, counted, listing
from rankselect._notes import NoteLog, note_kind, notify
from rankselect._provenance import FILES, large_file_entry
from rankselect._reading import sources
from rankselect._reading.plink_tables import missing_codes, person_ids
from rankselect._types import PathLike

_MAGIC = b"\x6c\x1b\x01"
_FAM = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
_BIM = ["chromosome", "id", "position", "counted", "other"]
_VARIANTS_LOOKED_AT = 2000


@note_kind()
def variants_numbered(count: int) -> str:
    return f"{counted(count, 'variant')} share an id, and were numbered, as in rs1#1."


@note_kind()
def variants_excluded(count: int, path: str) -> str:
    return f"Left out {counted(count, 'variant')} with a negative position in {path}, as PLINK does."


@note_kind("caveat")
def last_person_is_padding(path: str) -> str:
    return (
        f"In {path}, the last person alone has two copies of the first allele everywhere, which is how PLINK fills "
        "unused places. Check that the .fam file belongs to it, and has no line too many."
    )


def _side_file(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, sep=r"\s+", header=None, dtype=str, na_filter=False, encoding="utf-8-sig", quoting=3)
    except OSError as error:
        raise RankSelectError(
            f"Cannot read {path}: {error.strerror}. A .bed file needs its .bim and .fam beside it."
        ) from error
    except ValueError as error:
        raise RankSelectError(f"Cannot read {path}: {str(error).strip()}") from error


def _named(table: pd.DataFrame, names: list[str], path: Path) -> pd.DataFrame:
    if table.shape[1] != len(names) or (table.iloc[:, -1] == "").any():
        raise RankSelectError(f"{path} should have 6 columns on every line.")
    return table.set_axis(names, axis=1)


def _samples(path: Path) -> pd.DataFrame:
    table = _named(_side_file(path).iloc[:, : len(_FAM)], _FAM, path)  # some tools add more phenotypes
    sex = pd.to_numeric(table["SEX"], errors="coerce").to_numpy(float)
    values = pd.to_numeric(table["PHENOTYPE"], errors="coerce").to_numpy(float)
    return table.assign(
        SEX=np.where(np.isin(sex, (1, 2)), sex, np.nan),
        PHENOTYPE=np.where(missing_codes(values, is_phenotype=True), np.nan, values),
    )


def _variants(path: Path) -> pd.DataFrame:
    table = _side_file(path)
    if table.shape[1] == len(_BIM) + 1:
        table = table.drop(columns=2)  # the distance in centimorgans, which a .bim need not have
    table = _named(table, _BIM, path)
    return table.assign(position=pd.to_numeric(table["position"], errors="coerce"))


def _bed(path: Path, people: int, variants: int) -> BedFile:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(HEADER_BYTES)
    except OSError as error:
        raise RankSelectError(f"Cannot read {path}: {error.strerror}.") from error
    if start == _MAGIC[:2] + b"\x00":
        raise RankSelectError(f"{path} is in PLINK's old order, by person. Rewrite it with plink --make-bed.")
    if start != _MAGIC:
        raise RankSelectError(f"{path} is not a PLINK 1 .bed file with variants in rows.")
    expected = HEADER_BYTES + -(-people // 4) * variants
    if size != expected:
        raise RankSelectError(
            f"{path} has {size:,} bytes, but {people:,} people in the .fam and {variants:,} variants in the .bim need "
            f"{expected:,}. It is {'cut short, or ' if size < expected else ''}from another data set than they are."
        )
    # The size cannot show a difference of up to three people, but the last byte of each variant can.
    bed = BedFile(str(path.resolve()), people, variants)
    some = bed.codes[:: max(1, variants // _VARIANTS_LOOKED_AT)]
    last = some[:, -1] >> 2 * ((people - 1) % 4)
    if len(np.unique(last >> 2)) > 1:
        raise RankSelectError(f"{path} holds more people than the {people:,} in its .fam file.")
    last_is_all_zeros = not (last & 3).any()
    others = some[:, :-1][:, :100] & 3  # the first person of each of some earlier bytes
    fewest_not_zero = np.count_nonzero(others, axis=0).min(initial=len(some))
    if last_is_all_zeros and fewest_not_zero > 20:
        notify(last_person_is_padding(str(path)))
    return bed


def _stem(prefix: PathLike) -> str:
    """The path without its ending. Genotypes in another format get the way to convert them."""
    path = Path(prefix).expanduser()
    stem = str(path.with_suffix("") if path.suffix in (".bed", ".bim", ".fam") else path)
    if not Path(f"{stem}.bed").exists():
        for other in (stem, f"{stem}.pgen", f"{stem}.bgen", f"{stem}.vcf", f"{stem}.vcf.gz"):
            if Path(other).is_file():
                try:
                    sources.load(other)
                except RankSelectError as error:
                    raise RankSelectError(f"Cannot read {other}: {error}") from error
    return stem


def _rows_of(people: pd.DataFrame, first: pd.DataFrame, stem: str) -> np.ndarray:
    """Where the first fileset's people are in this one."""
    own = pd.MultiIndex.from_frame(people[["FID", "IID"]])
    wanted = pd.MultiIndex.from_frame(first[["FID", "IID"]])
    if own.equals(wanted):
        return np.arange(len(own))
    if not own.is_unique or len(own.symmetric_difference(wanted)):
        odd = [" ".join(person) for person in own.symmetric_difference(wanted).append(own[own.duplicated()])]
        raise RankSelectError(
            f"The people in {stem}.fam differ from the first fileset's: {listing(odd, 3)}. Several filesets hold other "
            "variants of the same people. To add people, use plink --merge-list."
        )
    return own.get_indexer(wanted)


def open_genotypes(prefixes: Sequence[PathLike]) -> Genotypes:
    stems = list(map(_stem, prefixes))
    if not stems or len({Path(stem).resolve() for stem in stems}) < len(stems):
        raise RankSelectError(f"Expected one or more different filesets, not [{listing(stems)}].")
    samples = _samples(Path(f"{stems[0]}.fam"))
    parts: list[Matrix] = []
    described = []
    with NoteLog().collecting() as notes:
        for stem in stems:
            people = _samples(Path(f"{stem}.fam")) if parts else samples
            variants = _variants(Path(f"{stem}.bim"))
            bed = _bed(Path(f"{stem}.bed"), len(people), len(variants))
            kept = np.flatnonzero(~(variants["position"] < 0))
            if len(kept) < len(variants):
                notify(variants_excluded(len(variants) - len(kept), f"{stem}.bim"))
            parts.append(Packed(bed, _rows_of(people, samples, stem), kept))
            described.append(variants.iloc[kept])
        variants = pd.concat(described).astype(dict.fromkeys(("chromosome", "counted", "other"), "category"))
        check_size(0, len(variants), copies=0)
        if repeated := int(variants["id"].duplicated(keep=False).sum()):
            notify(variants_numbered(repeated))
            variants["id"] = made_distinct(variants["id"].tolist())
    index = person_ids({name: samples[name].tolist() for name in ("FID", "IID")})
    table = pd.DataFrame(index=index)
    table.attrs[NOTES] = [note.stored() for note in notes]
    table.attrs[FILES] = [large_file_entry(f"{stem}.{ending}") for stem in stems for ending in ("bed", "bim", "fam")]
    packed = parts[0] if len(parts) == 1 else Filesets(parts)
    return Genotypes(samples.set_axis(index).drop(columns="IID"), variants.set_index("id"), table, packed)


def people_of(genotypes: Genotypes) -> dict[str, list[str]]:
    """The keys by which a second file is joined."""
    return {"FID": genotypes.samples["FID"].tolist(), "IID": genotypes._iids()}
