"""A source's bytes, unpacked according to their content and not the file's name."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rankselect._data import limits
from rankselect._errors import RankSelectError, listing

_CHUNK = 2**23
_COPIES_WHILE_READING = 3
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_UNREAD = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it in: zstd -dc FILE | rankselect ... -",
    b"%PDF": "a PDF, not a table",
    b"\x6c\x1b\x01": "a PLINK .bed file. Give its path alone, ending in .bed, or use read_plink",
    b"\x80\x04\x95": "a pickle, and loading one could run code. Save the table as Parquet or CSV",
}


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
    while chunk := stream.read(_CHUNK):
        content.write(chunk.encode() if isinstance(chunk, str) else chunk)
        _check_bytes(content.tell(), None if packed is None else packed.tell())
    return content.getvalue()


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
        _check_bytes(path.stat().st_size, None)
        with path.open("rb") as file:
            return _drain(file)
    except OSError as error:
        raise RankSelectError(f"{error.strerror}.") from error


def load(source: Any) -> bytes:
    data = _raw_bytes(source)
    try:
        unpacker = next((opener for magic, opener in _UNPACKERS.items() if data.startswith(magic)), None)
        if unpacker is not None:
            packed = io.BytesIO(data)
            data = _drain(unpacker(packed), packed)
        elif is_zip(data):
            data = _unzip(data)
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as error:
        raise RankSelectError(f"It is damaged or cut short, and cannot be unpacked ({error}).") from error
    for magic, description in _UNREAD.items():
        if data.startswith(magic):
            raise RankSelectError(f"It is {description}.")
    return data
