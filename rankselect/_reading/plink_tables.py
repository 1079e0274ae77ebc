"""The conventions of PLINK's text tables: who a row is, and what is missing."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rankselect._errors import listing
from rankselect._notes import note_kind, notify
from rankselect._reading.layout import Roles
from rankselect._reading.sheet import Sheet
from rankselect._types import Bools, Floats

_PEDIGREE = ("FID", "IID", "SID", "PAT", "MAT")
_PHENOTYPE_NAME = re.compile(r"(?i)pheno.*|case.*|status|affect.*|disease")


@note_kind()
def pedigree_not_fitted(names: list[str]) -> str:
    return f"Read as a PLINK table. Not fitted: {listing(names)} (--categorical fits one)."


@note_kind()
def plink_codes_missing(names: list[str]) -> str:
    return (
        f"PLINK's codes for a missing value (-9, and 0 beside a phenotype's 1 and 2) are gaps in {listing(names)}. "
        "--na NA reads them as numbers."
    )


@note_kind()
def plink_zeros_kept(names: list[str]) -> str:
    return (
        f"In {listing(names)}, 0 beside 1 and 2 is read as a number, as in PLINK's covariates. In a phenotype PLINK "
        "takes it for missing, so set it to NaN if one of these is your response."
    )


def _headings(sheet: Sheet) -> list[str]:
    return [name.removeprefix("#").upper() for name in sheet.names[:7]]


def people(sheet: Sheet) -> dict[str, list[str]]:
    """The FID and IID columns, if the table starts with them as PLINK's do."""
    headings = _headings(sheet)
    if set(headings[:2]) == {"FID", "IID"}:
        return {headings[0]: sheet.text[0], headings[1]: sheet.text[1]}
    if headings[0] == "IID":
        return {"IID": sheet.text[0]}
    return {}


def person_ids(keys: Mapping[str, list[str]]) -> pd.Index:
    """IIDs, with the family in front if they repeat."""
    ids = keys["IID"]
    if "FID" in keys and len(set(ids)) < len(ids):
        ids = [f"{family}:{person}" for family, person in zip(keys["FID"], ids, strict=True)]
    return pd.Index(ids, name="IID")


def is_case_control(values: Floats) -> bool:
    """1 for a control and 2 for a case. Without a 2, the 0 is taken for a control, as under PLINK's --1."""
    return bool((values == 2).any() and np.isin(values[~np.isnan(values)], (-9, 0, 1, 2)).all())


def missing_codes(values: Floats, *, is_phenotype: bool) -> Bools:
    return np.isin(values, (-9, 0) if is_phenotype and is_case_control(values) else (-9,))


def _is_phenotype(name: str, roles: Roles, *, is_alone: bool) -> bool:
    if roles.responses is not False:
        return roles.is_response(name)
    return is_alone or _PHENOTYPE_NAME.fullmatch(name) is not None


def apply_rules(sheet: Sheet, roles: Roles) -> set[int]:
    """The codes for a missing value become gaps. Returns the columns that are no predictors."""
    headings = _headings(sheet)
    unused = {column for column, name in enumerate(headings) if name in _PEDIGREE}
    has_genotypes = "PHENOTYPE" in headings and "SEX" in headings
    columns = [column for column in range(len(sheet.names)) if column not in unused]
    if has_genotypes:
        columns = [headings.index("PHENOTYPE")]
    coded = []
    doubtful = []
    for column in columns if sheet.notation.missing is None else ():
        values = sheet.values(column)
        is_phenotype = has_genotypes or _is_phenotype(sheet.names[column], roles, is_alone=len(columns) == 1)
        gaps = missing_codes(values, is_phenotype=is_phenotype)
        if gaps.any():
            coded.append(column)
            sheet.numbers[gaps, column] = np.nan
        if column in sheet.text:
            sheet.text[column] = np.where(gaps, "", sheet.text[column]).tolist()
        if roles.responses is False and roles.first_keys and (values[~gaps] == 0).any() and is_case_control(values):
            doubtful.append(sheet.names[column])
    if has_genotypes and (roles.needed or np.isnan(sheet.values(columns[0])).all()):
        unused.add(columns[0])
    unused = {i for i in unused if not roles.needs(sheet.names[i]) and sheet.names[i] not in roles.categorical}
    if unused and not roles.only_needed:
        notify(pedigree_not_fitted([sheet.names[column] for column in sorted(unused)]))
    if names := [sheet.names[column] for column in coded if column not in unused]:
        notify(plink_codes_missing(names))
    if doubtful:
        notify(plink_zeros_kept(doubtful))
    return unused
