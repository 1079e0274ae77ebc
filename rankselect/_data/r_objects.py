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
    """`node` is rdata's tree of one value, and `file` holds the encoding of its text."""

    file: Any
    node: Any

    @property
    def kind(self) -> str:
        return str(self.node.info.type.name)

    def _converted(self, node: Any) -> Any:
        bare = replace(node, attributes=None, info=replace(node.info, object=False, attributes=False))
        return _rdata().conversion.convert(replace(self.file, object=bare), default_encoding="utf-8")

    def _pairs(self, link: Any) -> dict[str, RValue]:
        pairs = {}
        while link is not None and link.info.type.name == "LIST":
            pairs[str(self._converted(link.tag))] = RValue(self.file, link.value[0])
            link = link.value[1]
        return pairs

    @cached_property
    def attributes(self) -> dict[str, RValue]:
        return self._pairs(self.node.attributes)

    @property
    def classes(self) -> list[str]:
        return self._attribute_texts("class")

    @property
    def names(self) -> list[str]:
        return self._attribute_texts("names")

    def _attribute_texts(self, name: str) -> list[str]:
        if name not in self.attributes:
            return []
        return self.attributes[name].texts()

    @property
    def items(self) -> list[RValue]:
        """Of a list."""
        if self.kind != "VEC":
            return []
        return [RValue(self.file, node) for node in self.node.value]

    @cached_property
    def parts(self) -> dict[str, RValue]:
        """Of a list or a workspace, without those that are NULL. One with no name goes by its place, from 1."""
        if self.kind == "LIST":
            return self._pairs(self.node)
        names = self.names or [""] * len(self.items)
        parts = {name or str(place): item for place, (name, item) in enumerate(zip(names, self.items, strict=False), 1)}
        return {name: item for name, item in parts.items() if item.kind != "NILVALUE"}

    def texts(self) -> list[str]:
        if self.kind == "NILVALUE":
            return []
        return [str(text) for text in self._converted(self.node)]

    def numbers(self) -> Floats:
        """Flat, in R's order: a matrix goes down its columns."""
        return np.ma.filled(np.ma.asarray(self.node.value).astype(float), np.nan)

    def integers(self) -> Ints:
        return np.asarray(self.node.value).astype(np.intp)

    def number(self) -> float:
        return float(self.numbers().item())


def parse(data: bytes) -> RValue:
    """`data` is unpacked. A workspace's objects are its `parts`."""
    if not data.startswith(_RDS_STARTS + _WORKSPACE_STARTS):
        raise RankSelectError("It was not written by R's saveRDS or save.")
    rdata = _rdata()
    extension = ".rda" if data.startswith(_WORKSPACE_STARTS) else ".rds"
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about parts that we do not read
            file = rdata.parser.parse_data(data, extension=extension)
    except Exception as error:  # rdata has no error class of its own
        raise RankSelectError(
            f"It is damaged or cut short, or holds an object that rdata cannot read ({error}). In R, save the fit "
            "alone, with saveRDS."
        ) from error
    return RValue(file, file.object)
