"""A source's bytes, unpacked according to their content and not the file's name."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from rankselect._data import limits
from rankselect._errors import RankSelectError, listing
from rankselect._provenance import FileEntry, file_entry, large_file_entry

_CHUNK = 2**23
_COPIES_WHILE_READING = 3
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


def by_scanpy(call: str) -> str:
    return f"Convert it with scanpy.{call}.write('cells.h5ad'), and read that"


def _by_plink(flags: str, program: str = "plink2") -> str:
    return f"Convert it with {program} {flags} --make-bed --out study, and read study.bed"


# Formats that are not read, by how they start, each with the way in.
_UNREAD = {
    rb"##fileformat=VCF|#CHROM\t(\w+\t){7}FORMAT": f"a VCF file. {_by_plink('--vcf FILE --max-alleles 2')}",
    rb"BCF\x02": f"a BCF file. {_by_plink('--bcf FILE --max-alleles 2')}",
    rb"\x6c\x1b[\x02-\x04\x10\x11\x20\x21]": f"a PLINK 2 .pgen file. {_by_plink('--pfile PREFIX --max-alleles 2')}",
    rb"(?s).{3}\x00.{3}\x00.{8}bgen": f"a BGEN file. {_by_plink('--bgen FILE ref-first --sample FILE.sample')}",
    rb"\x6c\x1b\x01": "a PLINK .bed file. Give its path, ending in .bed, to a command, or use read_plink",
    rb"[-+]?[\d.]+( \d+:[-+\d.e]+){2}": "in LIBSVM's format. Load it with sklearn.datasets.load_svmlight_file",
    rb'\[?\s*\{\s*"[^"]*"\s*:': "JSON. Pass pandas.read_json(FILE) as X, or save it as CSV",
    rb"(?i)\s*<(!doctype html|html|\?xml)": "a web page or XML. If you downloaded it, fetch the raw file instead",
    rb"(?i)\s*<table[\s>]": "an HTML table. Pass pandas.read_html(FILE)[0] as X, or save it as CSV",
    rb"(?i)(%[^\n]*\n|\s)*+@relation\s": "an ARFF file. Load it with scipy.io.arff.loadarff",
    rb"(?s)PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"(?s).{40}ASCII SPSS PORT FILE": "an SPSS portable file. Save it as .sav, or load it with pyreadstat.read_por",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
    rb"%%MatrixMarket": "a Matrix Market file. In Python, pass scipy.io.mmread(FILE) as X, with samples in rows. "
    f"If it is from 10x Genomics: {by_scanpy('read_10x_mtx(FOLDER)')}",
    rb"ARROW1\x00": "a Feather file. Pass pandas.read_feather(FILE) as X, or save it as Parquet",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file. Save the table with writetable, or pass scipy.io.loadmat's array as X",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it in: zstd -dc FILE | rankselect ... -",
    rb"SQLite format 3\x00": "an SQLite database. Pass pandas.read_sql's table as X, or export it as CSV",
    rb"(?s).{257}ustar *\x00": "a tar archive. Unpack it, and give the table inside",
    rb"%PDF": "a PDF, not a table",
    rb"\x80[\x04\x05]\x95": "a pickle, and loading one could run code. Save the table as Parquet or CSV",
}
# Those that their content does not give away, and that some options can read as plain tables.
_UNREAD_BY_SUFFIX = {
    ".ped": f"PLINK's .ped. {_by_plink('--file PREFIX', 'plink')}",
    ".tped": f"PLINK's .tped. {_by_plink('--tfile PREFIX', 'plink')}",
    ".gen": f"Oxford's .gen. {_by_plink('--data PREFIX', 'plink')}",
    ".xlsb": "a binary workbook. Save it as .xlsx or CSV",
}


def hint_from_name(source: Any) -> str:
    """For a file that could not be read."""
    suffix = Path(source_name(source).lower().removesuffix(".gz")).suffix
    if suffix not in _UNREAD_BY_SUFFIX:
        return ""
    return f" By its name, it is {_UNREAD_BY_SUFFIX[suffix]}."


def refuse_unread_format(start: bytes) -> None:
    for signature, description in _UNREAD.items():
        if re.match(signature, start):
            raise RankSelectError(f"It is {description}.")


def as_sources(files: Any) -> list[Any]:
    """None, one or several, as a list."""
    if isinstance(files, list | tuple):
        return list(files)
    return [] if files is None else [files]


def source_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else str(source)
    return str(getattr(source, "name", "the input"))


def _check_bytes(size: int, packed: int | None) -> None:
    if packed is not None:
        limits.check_swelling(size, packed)
    if size > limits.MAX_FILE_BYTES:
        raise RankSelectError(f"It is over the limit of {limits.MAX_FILE_BYTES // 2**30} GiB.")
    limits.check_memory(_COPIES_WHILE_READING * size, "Reading it")


def _drain(stream: Any, packed: io.BytesIO | None = None) -> bytes:
    """Read to the end. Swelling is judged on the part of `packed` used so far, so it shows early."""
    content = io.BytesIO()
    while True:
        chunk = stream.read(_CHUNK)
        if not chunk:
            return content.getvalue()
        chunk = chunk.encode() if isinstance(chunk, str) else chunk
        if not content.tell():
            refuse_unread_format(chunk)
        content.write(chunk)
        _check_bytes(content.tell(), None if packed is None else packed.tell())


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def _unzip(data: bytes) -> bytes:
    """The archive's one file, or the archive itself if it is a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_bytes(sum(member.file_size for member in archive.infolist()), len(data))
        if "[Content_Types].xml" in archive.namelist():
            return data
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if len(names) != 1:
            raise RankSelectError(f"The archive holds {len(names)} files ({listing(names)}); expected one table.")
        with archive.open(names[0]) as member:
            return _drain(member)


def _raw_bytes(source: Any) -> bytes:
    if hasattr(source, "read"):
        return _drain(source)
    if not isinstance(source, str | os.PathLike):
        raise RankSelectError(f"Expected a path or an open file, not {type(source).__name__}.")
    if source == "-":
        return _drain(sys.stdin.buffer)
    try:
        path = Path(source).expanduser()
        if path.is_dir() and any(path.glob("*matrix.mtx*")):
            raise RankSelectError(f"It is a folder from 10x Genomics. {by_scanpy('read_10x_mtx(FOLDER)')}.")
        with path.open("rb") as file:
            refuse_unread_format(file.peek(100))
            _check_bytes(path.stat().st_size, None)
            if path.is_file():
                return path.read_bytes()  # after a peek, file.read() would hold the content twice
            return _drain(file)
    except OSError as error:
        raise RankSelectError(f"{error.strerror}.") from error


def _is_large_file(source: Any, data: bytes) -> bool:
    return len(data) > _CHUNK and isinstance(source, str | os.PathLike) and os.path.isfile(source)


def _entry(source: Any, data: bytes) -> FileEntry:
    if _is_large_file(source, data):
        return large_file_entry(source)  # its checksum can wait
    return file_entry(source_name(source), data)


def reopened(source: Any, data: bytes) -> Callable[[], BinaryIO]:
    """A way to go through `data` again. A large file that holds just that is read anew, so `data` can be freed."""
    if not _is_large_file(source, data):
        return partial(io.BytesIO, data)
    size = len(data)

    def reopen() -> BinaryIO:
        if not os.path.isfile(source) or os.path.getsize(source) != size:
            raise RankSelectError("It changed while it was being read.")
        return open(source, "rb")

    with open(source, "rb") as file:
        is_the_same = os.path.getsize(source) == size and data.startswith(file.read(100))
    return reopen if is_the_same else partial(io.BytesIO, data)


def load(source: Any) -> tuple[bytes, FileEntry]:
    """The content, and what a report says of the file."""
    data = _raw_bytes(source)
    entry = _entry(source, data)
    try:
        unpacker = next((opener for magic, opener in _UNPACKERS.items() if data.startswith(magic)), None)
        if unpacker is not None:
            packed = io.BytesIO(data)
            data = _drain(unpacker(packed), packed)
        elif is_zip(data):
            data = _unzip(data)
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as error:
        raise RankSelectError(f"It is damaged or cut short, and cannot be unpacked ({error}).") from error
    return data, entry
