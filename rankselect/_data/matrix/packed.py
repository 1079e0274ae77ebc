"""Genotypes as PLINK packs them, four people to a byte, read through a memory map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rankselect._data.matrix.base import Matrix, blocks
from rankselect._data.matrix.bed_file import BedFile  # pickles of release 0.2 look for it here
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints

_COPIES_BY_CODE = np.array([2.0, np.nan, 1.0, 0.0])  # of the counted allele
_CODES_BY_BYTE = np.arange(256)[:, None] >> np.array([0, 2, 4, 6]) & 0b11  # the first person is in the lowest bits
_COPIES_BY_BYTE = _COPIES_BY_CODE[_CODES_BY_BYTE]
_VARIANTS_A_STRIP = 6  # as `multiply` takes them
_GENOTYPES_A_STEP = 2**28
_CELLS_UNPACKED = 2**17  # at a time, so that they stay in the cache
_SECONDS_BEFORE_PROGRESS = 2
_MOST_VECTORS_PACKED = 4  # for more, unpacking once and using BLAS is quicker


@dataclass(eq=False)
class Packed(Matrix):
    """Some of a file's people and variants. `fill` is what each variant's missing calls count as."""

    file: BedFile
    people: Ints
    variants: Ints
    fill: Floats | None = None
    _known: tuple[Floats, Floats] | None = field(default=None, repr=False)  # the share that `fill` came from; tallies
    on_disk = True

    def __post_init__(self) -> None:
        self.shape = (len(self.people), len(self.variants))

    def columns(self, columns: Ints) -> Floats:
        packed = self.file.codes[self.variants[columns]]
        everyone = _COPIES_BY_BYTE.take(packed, axis=0).reshape(len(columns), 4 * packed.shape[1])
        values: Floats = everyone.take(self.people, axis=1)
        if self.fill is not None:
            np.copyto(values, self.fill[columns, None], where=np.isnan(values))
        return values.T

    @property
    def _threads(self) -> int:
        return thread_count(self.shape[0] * self.shape[1])

    def _pass(self, action: Callable[[tuple[int, int]], object], cost: int, threads: int) -> None:
        """Run `action` on spans of the variants, with a progress bar if that takes long."""
        from tqdm import tqdm

        layout: dict[str, Any] = {"unit": " variants", "unit_scale": True, "leave": False, "mininterval": 1}
        with tqdm(desc="Reading genotypes", total=self.shape[1], delay=_SECONDS_BEFORE_PROGRESS, **layout) as bar:
            for part in blocks(self.shape[1], self.file.people * cost, _GENOTYPES_A_STEP):
                run_together(action, spans(part.start, part.stop, threads))
                bar.update(part.stop - part.start)

    def _tallies(self, vectors: Floats) -> Floats:
        """vector x 3 x variant: the sums over the people with two copies, with one, and with no call, in one pass."""
        from rankselect._kernels.genotypes import as_planes, tally

        out = np.empty((len(vectors), 3, self.shape[1]))
        unknown = []
        for vector, sums in zip(vectors, out, strict=True):
            if self._known is not None and np.array_equal(self._known[0], vector):
                sums[:] = self._known[1]
            else:
                unknown.append((as_planes(np.bincount(self.people, vector, self.file.people).astype(float)), sums))

        def action(span: tuple[int, int]) -> None:
            for planes, sums in unknown:
                words = np.zeros(planes.shape[1], np.uint64)
                tally(self.file.codes, self.variants, planes, words, words.view(np.uint8), sums, *span)

        if unknown:
            self._pass(action, cost=len(unknown), threads=self._threads)
        return out

    def _unpacked_products(self, vectors: Floats) -> Floats:
        from rankselect._kernels.genotypes import unpack

        assert self.fill is not None
        spread = np.zeros((4 * self.file.codes.shape[1], len(vectors)))
        out = np.empty((self.shape[1], len(vectors)))
        np.add.at(spread, self.people, vectors.T)
        cells = _CELLS_UNPACKED * (1 + len(vectors) // 64)  # with many vectors, BLAS gains more than the cache does
        values = np.empty((max(16, cells // len(spread)), len(spread)))

        def action(span: tuple[int, int]) -> None:
            for start in range(*span, len(values)):
                stop = min(span[1], start + len(values))
                unpack(self.file.codes, self.variants, self.fill, values, start, stop)  # type: ignore[arg-type]
                np.matmul(values[: stop - start], spread, out=out[start:stop])

        self._pass(action, cost=4 + len(vectors) // 4, threads=1)  # BLAS has the threads
        return out.T

    def products(self, vectors: Floats) -> Floats:
        if vectors.ndim > 1 and len(vectors) > _MOST_VECTORS_PACKED:
            return self._unpacked_products(vectors)
        return self.moments(vectors)[0]

    def rough_products(self, vectors: Floats, origin: Floats, unit: Floats) -> Floats:
        from rankselect._kernels.genotypes import PIECE_BYTES, as_table, multiply

        assert self.fill is not None
        table = as_table(np.array([np.bincount(self.people, vector, self.file.people) for vector in vectors]))
        values = np.empty((self.shape[1], 4), np.float32)
        by_code: list[Floats | float] = [2, self.fill, 1, 0]
        for code, copies in enumerate(by_code):
            values[:, code] = (copies - origin) / unit
        out = np.zeros((self.shape[1], len(vectors)))

        def action(span: tuple[int, int]) -> None:
            counting = np.arange(_VARIANTS_A_STRIP)
            decoded = np.empty((_VARIANTS_A_STRIP, 4 * PIECE_BYTES), np.float32)
            sums = np.empty((_VARIANTS_A_STRIP, table.shape[2]), np.float32)
            multiply(self.file.codes, self.variants, values, table, counting, decoded, sums, out, *span)

        self._pass(action, cost=1, threads=self._threads)
        return out.T

    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        assert self.fill is not None
        tallies = self._tallies(np.atleast_2d(shares))
        moments = np.empty((2, len(tallies), self.shape[1]))
        for place, (two, one, gaps) in enumerate(tallies):
            moments[0, place] = 2 * two + one + self.fill * gaps
            moments[1, place] = 4 * two + one + self.fill**2 * gaps
        first, second = moments.reshape(2, *shares.shape[:-1], self.shape[1])
        return first, second

    def filled(self, share: Floats) -> "Packed":
        (tallies,) = self._tallies(share[None])
        two, one, gaps = tallies
        seen = share.sum() - gaps
        fill = np.divide(2 * two + one, seen, out=np.zeros(len(seen)), where=seen > 1e-12)
        whole = fill.round()
        fill = np.where(abs(fill - whole) < 1e-12, whole, fill)  # a variant that never varies must stay exactly so
        return replace(self, fill=fill, _known=(share, tallies))

    def suspects(self) -> Any:
        return np.zeros(self.shape[1], bool)  # a missing call always takes its variant's mean

    def take_rows(self, rows: Ints) -> "Packed":
        return replace(self, people=self.people[rows], _known=None)

    def take_columns(self, columns: Ints) -> "Packed":
        if self.fill is None:
            fill = None
        else:
            fill = self.fill[columns]
        return replace(self, variants=self.variants[columns], fill=fill, _known=None)

    def with_constant(self, columns: Ints, values: Floats) -> "Packed":
        return self  # whole numbers have no rounding

    def stored(self) -> Iterator[Any]:
        yield from (self.file.codes, self.people.astype("<i8"), self.variants.astype("<i8"))
