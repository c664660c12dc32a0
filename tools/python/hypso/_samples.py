"""Where a raster's samples lie, how they reach a writer, and their colours."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._call import Call, Summary
from ._inputs import choice, choices_of
from ._library import CData, check, ffi, initial, lib, text_of

SIDE = int(lib.HYPSO_TILE_SIDE)


class Transform(NamedTuple):
    """From a pixel's corner to the CRS: x = a * column + c, and y = e * row + f.

    The order is that of rasterio, which takes `Affine(*transform)`.
    """

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    def to_gdal(self) -> tuple[float, float, float, float, float, float]:
        """The same numbers as a geotransform of GDAL."""
        return self.c, self.a, self.b, self.f, self.d, self.e


class Lattice(NamedTuple):
    """A hypso_lattice with the type of its samples. X and Y are those of the first post."""

    x: float
    y: float
    step_x: float
    step_y: float
    columns: int
    rows: int
    dtype: np.dtype[Any]
    nodata: float

    @classmethod
    def of(cls, info: CData) -> Lattice:
        at, dtype = info.lattice, np.dtype(text_of(lib.hypso_sample_name(info.type)))
        return cls(at.origin.x, at.origin.y, at.step_x, at.step_y, at.columns, at.rows, dtype,
                   info.nodata)

    @property
    def transform(self) -> Transform:
        return Transform(self.step_x, 0.0, self.x - self.step_x / 2,
                         0.0, self.step_y, self.y - self.step_y / 2)


class Tile(NamedTuple):
    """Up to 256 x 256 samples of a raster, and the row and the column of the first."""

    row: int
    column: int
    array: NDArray[Any]
    transform: Transform


def sample_type(dtype: np.dtype[Any]) -> int | None:
    return choices_of(ffi.typeof("hypso_sample_type")).get(dtype.name)


def replay(call: Call, lattice: Lattice, array: NDArray[Any], sink: CData) -> None:
    info = ffi.new("hypso_raster_info *", {
        "size": ffi.sizeof("hypso_raster_info"), "lattice": [lattice[:2], *lattice[2:6]],
        "type": sample_type(lattice.dtype), "nodata": lattice.nodata, "slots": 1})
    if sink.begin:
        check(sink.begin, sink.context, info)
    samples = np.empty((SIDE, SIDE), lattice.dtype)
    pointer = ffi.from_buffer(samples)
    for row in range(0, lattice.rows, SIDE):
        call.advance(b"writing", row, lattice.rows)
        for column in range(0, lattice.columns, SIDE):
            part = array[row:row + SIDE, column:column + SIDE]
            samples.fill(lattice.nodata)
            samples[:part.shape[0], :part.shape[1]] = part
            tile = ffi.new("hypso_tile *", [ffi.sizeof("hypso_tile"), column, row,
                                            *part.shape[::-1], pointer])
            if sink.prepare:
                check(sink.prepare, sink.context, tile)
            check(sink.write, sink.context, tile)


def legend(content: str, lowest: float = np.nan, highest: float = np.nan) -> Summary:
    """The colours of hypso's pictures, for a `content` such as "visibility" or "counts".

    Each of the `entries` has the `value` where it starts, an RGBA `colour` and a `label`.
    """
    made = initial("legend")
    kind = choice("content", content, choices_of(ffi.typeof("hypso_raster_content")))
    check(lib.hypso_legend_make, kind, lowest, highest, made)
    entries = [Summary(value=entry.value, colour=tuple(entry.colour.to_bytes(4, "big")),
                       label=text_of(entry.label)) for entry in made.entries[0:made.count]]
    return Summary(title=text_of(made.title), quantity=text_of(made.quantity),
                   unit=text_of(made.unit), smooth=made.smooth, entries=entries)
