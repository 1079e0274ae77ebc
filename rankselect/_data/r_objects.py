"""The objects in a file that R saved. Only the parts asked for are converted, so calls and functions never are."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rankselect._errors import RankSelectError, import_extra
from rankselect._types import Floats, Ints

_RDS_STARTS = (b"X\n", b"A\n", b"A\r\n", b"B\n")
_WORKSPACE_STARTS = (b"RDX", b"RDA", b"RDB")


def _rdata() -> Any:
    return import_extra("rdata", "Reading R data", "rdata")


@dataclass(frozen=True)
class RValue:
    """`node` is rdata's tree of one value. `encoding` is for text whose own and whose `file`'s is not declared."""

    file: Any
    node: Any
    encoding: str = "utf-8"

    @property
    def kind(self) -> str:
        return str(self.node.info.type.name)

    @property
    def is_vector(self) -> bool:
        return self.kind in ("LGL", "INT", "REAL", "STR")

    def _converted(self, node: Any) -> Any:
        bare = replace(node, attributes=None, info=replace(node.info, object=False, attributes=False))
        return _rdata().conversion.convert(replace(self.file, object=bare), default_encoding=self.encoding)

    def _pairs(self, link: Any) -> dict[str, RValue]:
        pairs = {}
        while link is not None and link.info.type.name == "LIST":
            pairs[str(self._converted(link.tag))] = replace(self, node=link.value[0])
            link = link.value[1]
        return pairs

    @cached_property
    def attributes(self) -> dict[str, RValue]:
        return self._pairs(self.node.attributes)

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def names(self) -> list[str]:
        return self.attribute("names")

    def attribute(self, name: str) -> list[Any]:
        if name not in self.attributes:
            return []
        return list(self.attributes[name].values().tolist())

    @property
    def items(self) -> list[RValue]:
        """Of a list."""
        if self.kind != "VEC":
            return []
        return [replace(self, node=node) for node in self.node.value]

    @cached_property
    def parts(self) -> dict[str, RValue]:
        """Of a list or a workspace, without those that are NULL. One with no name goes by its place, from 1."""
        if self.kind == "LIST":
            return self._pairs(self.node)
        names = dict(enumerate(self.names, start=1))
        parts = {names.get(place) or str(place): item for place, item in enumerate(self.items, start=1)}
        return {name: item for name, item in parts.items() if item.kind != "NILVALUE"}

    def texts(self) -> list[str]:
        if self.kind == "NILVALUE":
            return []
        return [str(text) for text in self._converted(self.node)]

    def values(self) -> np.ndarray:
        """A vector in its own type, with NaN or None for NA. Anything else is empty."""
        if not self.is_vector:
            return np.empty(0)
        if self.kind == "STR":
            return np.array(self._converted(self.node), dtype=object)
        if np.ma.isMaskedArray(self.node.value):
            return self.numbers()
        return np.asarray(self.node.value, self.node.value.dtype.newbyteorder("="))

    def numbers(self) -> Floats:
        """Flat, in R's order: a matrix goes down its columns."""
        return np.ma.filled(np.ma.asarray(self.node.value).astype(float), np.nan)

    def integers(self) -> Ints:
        return np.asarray(self.node.value).astype(np.intp)

    def number(self) -> float:
        return float(self.numbers().item())


def parse(data: bytes, encoding: str = "utf-8") -> RValue:
    """`data` is unpacked. A workspace's objects are its `parts`."""
    if not data.startswith(_RDS_STARTS + _WORKSPACE_STARTS):
        raise RankSelectError("It was not written by R's saveRDS or save.")
    rdata = _rdata()
    extension = ".rda" if data.startswith(_WORKSPACE_STARTS) else ".rds"
    compact = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    compact[b"compact_intseq"] = compact[b"compact_realseq"]  # rdata cuts a falling sequence such as 9:1 short
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about parts that we do not read
            file = rdata.parser.parse_data(data, extension=extension, altrep_constructor_dict=compact)
    except Exception as error:  # rdata has no error class of its own
        raise RankSelectError(
            f"It is damaged or cut short, or holds an object that rdata cannot read ({error}). In R, save what "
            "you need alone, with saveRDS."
        ) from error
    return RValue(file, file.object, encoding)
