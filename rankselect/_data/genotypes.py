"""Genotypes that stay on disk, with whatever else is known of the people."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.matrix import Matrix
from rankselect._errors import RankSelectError, counted, listing
from rankselect._types import Floats, Names, Vector


@dataclass(frozen=True, eq=False)
class Genotypes:
    """PLINK genotypes, packed and memory-mapped. It is accepted wherever X is; `read_plink` makes one.

    Each variant is a predictor that counts copies of its first allele. A missing call takes the mean of
    the variant among the rows that are fitted.

    Attributes
    ----------
    samples : pandas.DataFrame
        The .fam file by IID: `FID`, `PAT`, `MAT`, `SEX` and `PHENOTYPE`. Any of them may be named as the
        response, in `keep` or as `groups`; otherwise they are not fitted.
    variants : pandas.DataFrame
        The .bim file by variant id: `chromosome`, `position`, and the `counted` and `other` alleles.
    table : pandas.DataFrame
        Columns that were joined on. They are treated as a frame's are: predictors, unless given another role.

    Examples
    --------
    >>> genotypes = rs.read_plink("examples/plink/study")
    >>> genotypes.shape
    (120, 300)
    >>> genotypes.take(variants=["snp1", "snp2"]).to_frame().shape
    (120, 2)
    """

    samples: pd.DataFrame
    variants: pd.DataFrame
    table: pd.DataFrame
    _packed: Matrix

    @property
    def index(self) -> pd.Index:
        """The people's IIDs."""
        return self.samples.index

    @property
    def columns(self) -> pd.Index:
        """The joined columns, then the variants."""
        return self.table.columns.append(self.variants.index) if self.table.shape[1] else self.variants.index

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of people and of columns."""
        return len(self.samples), self.table.shape[1] + len(self.variants)

    def __len__(self) -> int:
        return len(self.samples)

    def join(self, table: pd.DataFrame | pd.Series) -> Genotypes:
        """With these columns too, matched to the people by IID or "FID:IID". People that it lacks get gaps."""
        other = pd.DataFrame(table).rename(index=str)
        if not other.index.is_unique:
            raise RankSelectError(f"The table repeats the id {listing(other.index[other.index.duplicated()])}.")
        iids = pd.Index(self._iids())
        in_family = pd.Index([f"{family}:{iid}" for family, iid in zip(self.samples["FID"], iids, strict=True)])
        if in_family.isin(other.index).any():
            ids = in_family
        else:
            ids = iids.where(~iids.duplicated(keep=False))  # an IID that repeats could be either person
        if not ids.isin(other.index).any():
            raise RankSelectError(
                f"The table's ids ({listing(other.index, 3)}) are not IIDs ({listing(self.index, 3)})."
            )
        added = other.reindex(ids).set_axis(self.index)
        joined = pd.concat([self.table.drop(columns=other.columns, errors="ignore"), added], axis=1)
        joined.attrs = dict(self.table.attrs)
        for key, entries in getattr(table, "attrs", {}).items():
            if isinstance(entries, list):  # the notes and files of both sides go into reports
                joined.attrs[key] = [*joined.attrs.get(key, ()), *entries]
        return replace(self, table=joined)

    def _iids(self) -> list[str]:
        """As the .fam file has them. Where they repeat, the index has the family in front."""
        people = list(zip(self.samples["FID"].tolist(), self.index.tolist(), strict=True))
        if all(label.startswith(f"{family}:") for family, label in people):
            return [label.removeprefix(f"{family}:") for family, label in people]
        return [label for _, label in people]

    def take(self, people: Vector | Names | None = None, variants: Vector | Names | None = None) -> Genotypes:
        """Some people or variants, each given as ids, positions or a mask. Nothing is read from disk."""
        rows = _places(people, self.index, "people")
        columns = _places(variants, self.variants.index, "variants")
        packed = self._packed.take_rows(rows).take_columns(columns)
        return Genotypes(self.samples.iloc[rows], self.variants.iloc[columns], self.table.iloc[rows], packed)

    def to_numpy(self) -> Floats:
        """The variants as floats, 32 times their packed size, with NaN for a missing call."""
        return self._packed.dense("to_numpy")

    def to_frame(self) -> pd.DataFrame:
        """The joined columns and the variants as an ordinary frame."""
        return pd.concat([self.table, pd.DataFrame(self.to_numpy(), self.index, self.variants.index)], axis=1)

    def __repr__(self) -> str:
        joined = f", with {listing(self.table.columns)}" if self.table.shape[1] else ""
        return f"Genotypes of {len(self):,} people at {counted(len(self.variants), 'variant')}{joined}"


def _places(wanted: Any, names: pd.Index, what: str) -> Any:
    everything = np.arange(len(names))
    if wanted is None:
        return everything
    values = np.atleast_1d(wanted)
    if values.dtype.kind in "biu":
        try:
            return everything[values]
        except IndexError as error:
            raise RankSelectError(f"{what} does not fit the {len(names):,} that there are: {error}.") from error
    places = names.get_indexer(pd.Index(values))
    if (places < 0).any():
        raise RankSelectError(f"These {what} are not in the file: {listing(values[places < 0])}.")
    return places
