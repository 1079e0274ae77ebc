"""The public readers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from rankselect._data.genotypes import Genotypes
from rankselect._data.names import as_names, find_column
from rankselect._errors import RankSelectError
from rankselect._reading.files import read_files, with_second_file
from rankselect._reading.layout import Format, Roles
from rankselect._reading.plink import open_genotypes, people_of
from rankselect._reading.sources import as_sources
from rankselect._types import FileSource, PathLike


def read_table(
    source: FileSource | Sequence[FileSource],
    *,
    id: str | bool | None = None,
    drop: Iterable[str] | str | None = None,
    categorical: Iterable[str] | str | None = None,
    transpose: bool = False,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    na: Iterable[str] | str | None = None,
    skip: int | None = None,
    sheet: str | None = None,
    header_rows: int | None = None,
    keep_all_rows: bool = False,
    drop_rows: Iterable[str] | str | None = None,
    annotations: Iterable[str] | str | Literal[False] | None = None,
    metadata: FileSource | None = None,
    covariates: Iterable[str] | str | None = None,
    metadata_id: str | None = None,
    by_position: bool = False,
    samples: Iterable[str] | str | None = None,
    metadata_options: Mapping[str, Any] | None = None,
    guess: bool = True,
) -> pd.DataFrame:
    """Read a table in any usual format, compressed or not, with the row ids as the index.

    Parameters
    ----------
    source : path, open file, or a list of them
        Delimited text, Excel, Parquet, R data, .h5ad, Stata, SPSS, SAS or .npy; the content decides. "-" is
        standard input. The rows of several files are stacked.
    id : str or False, optional
        The id column. By default one is looked for; False takes none.
    drop, categorical : names, optional
        Columns to leave out, and columns to read as categories whatever they hold.
    transpose : bool, default False
        The file has variables in rows and samples in columns.
    sep, decimal, encoding : str, optional
        Found from the content unless given.
    na : str or list of str, optional
        The spellings of a missing value. Among words they replace the usual ones.
    skip : int, optional
        The number of lines above the header.
    sheet : str, optional
        A workbook's sheet, an object in R data, or a layer of an .h5ad file.
    header_rows : int, optional
        0 if there is no header. With more than 1, the first has the names and the others are skipped.
    keep_all_rows : bool, default False
        Read rows that look like summaries, units or notes too.
    drop_rows : names, optional
        Rows to leave out, by label or line number.
    annotations : names or False, optional
        With `transpose`, the file's columns that are not samples. By default they are looked for.
    metadata : path or open file, optional
        A second table, with responses, covariates, groups or weights, to join by id.
    covariates : names, optional
        The columns to take from `metadata`; all by default. Without it, what to take from the descriptions of
        samples that GEO, GCT and .h5ad files hold.
    metadata_id : str, optional
        The id column of `metadata`.
    by_position : bool, default False
        Join `metadata` row by row instead.
    samples : str or list of str, optional
        With `transpose`, the file's columns that are samples, as patterns with * and ?, such as "LFQ intensity *".
    metadata_options : dict, optional
        How to read `metadata`, such as ``{"sep": ";", "header_rows": 0}``: any of the options from `transpose` to
        `annotations`, and `samples`. Otherwise it shares only `decimal`, `encoding`, `na` and `guess`.
    guess : bool, default True
        False turns every guess off. The first line is the header, every row and named column is data, and only
        an empty cell and NA are missing, unless another option says otherwise.

    Returns
    -------
    pandas.DataFrame
        Each decision that was made for you is a `RankSelectWarning`, and is repeated in reports.

    Examples
    --------
    >>> table = rs.read_table("examples/expression.tsv", transpose=True, metadata="examples/samples.csv")
    >>> table.shape
    (96, 304)
    """
    form = Format(
        transpose=transpose,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        na=na,
        skip=skip,
        sheet=sheet,
        header_rows=header_rows,
        keep_all_rows=keep_all_rows,
        drop_rows=drop_rows,
        annotations=annotations,
        samples=samples,
        guess=guess,
    )
    if metadata is None and metadata_options:
        raise RankSelectError("metadata_options say how to read a second file. Give it as metadata.")
    wanted = as_names(covariates)
    as_levels = as_names(categorical)
    first = read_files(source, form, Roles(id, as_names(drop), as_levels, wanted, optional=metadata is not None))
    table = first.frame
    if metadata is not None:
        roles = Roles(metadata_id, [], as_levels, wanted, only_needed=bool(wanted), optional=True)
        second_form = form.for_second_file(metadata_options or {})
        table = with_second_file(table, first.keys, metadata, second_form, roles, by_position=by_position)
        for name in as_levels:
            find_column(name, table.columns, "column")
    for name in wanted:
        find_column(name, table.columns, "covariate")
    return table


def read_plink(
    prefix: PathLike | Sequence[PathLike],
    *,
    metadata: FileSource | Sequence[FileSource] | None = None,
    covariates: Iterable[str] | str | None = None,
    metadata_id: str | None = None,
    metadata_options: Mapping[str, Any] | None = None,
) -> Genotypes:
    """Open PLINK 1 binary genotypes. They stay packed and on disk, and are accepted wherever X is.

    Parameters
    ----------
    prefix : path, or a list of them
        The path of the .bed, .bim and .fam files, with or without the ending. Several filesets hold other variants
        of the same people, such as one chromosome each.
    metadata : path, open file, or a list of them, optional
        Phenotype and covariate files, joined by FID and IID, or by IID if they have no FID.
    covariates : names, optional
        The columns to take from them; all by default.
    metadata_id : str, optional
        Their id column. "IID" joins by it alone, whatever the FIDs are.
    metadata_options : dict, optional
        How to read them, as in `read_table`.

    Returns
    -------
    Genotypes
        Terms are named by variant id, and rows by IID.

    Examples
    --------
    >>> genotypes = rs.read_plink("examples/plink/study", metadata="examples/plink/study.pheno")
    >>> rs.select(genotypes, "height", keep="age").findings
    ['snp7', 'snp120']
    """
    genotypes = open_genotypes(as_sources(prefix))
    wanted = as_names(covariates)
    roles = Roles(metadata_id, needed=wanted, only_needed=bool(wanted), optional=True)
    form = Format().for_second_file(metadata_options or {})
    for source in as_sources(metadata):
        genotypes = with_second_file(genotypes, people_of(genotypes), source, form, roles)
    for name in wanted:
        find_column(name, genotypes.table.columns, "covariate")
    return genotypes
