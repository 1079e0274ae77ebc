"""A .bed file behind a memory map, which is used only while the file is as it was first seen."""

import math
import os
import zlib
from typing import Any

import numpy as np

from rankselect._errors import RankSelectError
from rankselect._types import Bytes

HEADER_BYTES = 3
_VARIANTS_IN_CHECKSUM = 256


class BedFile:
    """Pickles as its path and a checksum, so that workers map the file, or their own copy, and are not sent it."""

    def __init__(self, path: str, people: int, variants: int, checksum: int | None = None) -> None:
        self.path = path
        self.people = people
        self.variants = variants
        self._checksum = checksum
        self._stamp: tuple[int, int, int] | None = None
        self._codes: Bytes | None = None

    @property
    def codes(self) -> Bytes:
        """Variant x byte. Each use looks at the file, since touching the map of a shortened one kills the process."""
        stamp = _stamp(self.path)
        if self._codes is None:
            self._codes = self._mapped(stamp)
        elif stamp not in (self._stamp, None):  # a deleted file lives on in its map
            raise self._changed()
        return self._codes

    def _mapped(self, stamp: tuple[int, int, int] | None) -> Bytes:
        if stamp is None:
            raise RankSelectError(f"{self.path} is out of reach. Workers need it at the same path.")
        width = math.ceil(self.people / 4)
        if stamp[0] != HEADER_BYTES + width * self.variants:
            raise self._changed()
        codes = np.asarray(np.memmap(self.path, np.uint8, "r", HEADER_BYTES, (self.variants, width)))
        step = max(1, self.variants // _VARIANTS_IN_CHECKSUM)
        checksum = zlib.crc32(codes[::step].tobytes())
        if self._checksum not in (checksum, None):
            raise self._changed()
        self._checksum = checksum
        self._stamp = stamp
        return codes

    def _changed(self) -> RankSelectError:
        return RankSelectError(f"{self.path} has changed since read_plink opened it. Read it again.")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._codes is not None and _stamp(self.path) not in (self._stamp, None):
            raise self._changed()  # the checksum covers a sample of the variants, so a worker might not see it
        return BedFile, (self.path, self.people, self.variants, self._checksum)


def _stamp(path: str) -> tuple[int, int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino
