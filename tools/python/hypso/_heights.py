"""Heights at points, along lines and in windows."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._call import TEXT_KEYWORDS, Call, Summary
from ._inputs import Columns, Crs, Floats, Numbers, Path, Shapes, encoded, floats
from ._library import (NULL, ArgumentError, CData, Error, KindError, check, ffi, info_of, lib,
                       text_of)
from ._raster import MAP_KEYWORDS, Raster, RasterQuery
from ._results import QueryTable, Request, Subject, Table, read_columns

Interpolation = Literal["nearest", "bilinear", "cubic"]
# So few take less time than starting a thread to watch over.
QUICK_POINTS = 100
TRANSFORMED_AT_ONCE = 1 << 16


class Sourced(NamedTuple):
    """Heights, and for each the layer and the file that gave it, or None."""

    elevation: Any
    layer: Any
    file: Any


def find_sources(call: Call, options: CData, points: CData, heights: Floats) -> NDArray[Any]:
    names = np.full((2, len(heights)), None, object)

    def visit(index: int, layer: CData, file: CData) -> None:
        names[:, index] = text_of(layer) or None, text_of(file) or None

    call.run(lib.hypso_height_sources, call.layer, options.interpolation, points,
             ffi.from_buffer("double[]", heights), len(heights),
             call.visitor("hypso_height_source_fn", visit), NULL)
    return names


def write_profile(call: Call, path: str) -> Summary:
    options = call.options("profile_options", "samples interpolation", to=call.point("to"),
                           **{"from": call.point("from_")})
    return call.summary(lib.hypso_save_profile, call.layer, options, call.destination(path))


class WindowQuery(RasterQuery):
    def content(self, call: Call) -> str:
        usual = lib.hypso_content_name(lib.hypso_layer_content(call.layer))
        return str(call.take("content", text_of(usual)))

    def options(self, call: Call) -> CData:
        if (info := info_of(call.layer)).kind in (lib.HYPSO_LAYER_POINTS, lib.HYPSO_LAYER_VECTORS):
            raise KindError(f"layer '{text_of(info.name)}' is no surface; objects() cuts it out")
        return call.options("window_options", "resolution", region=call.region()[0])

    def stream(self, call: Call, sink: CData) -> Summary:
        self.content(call)
        call.run(lib.hypso_window, call.layer, self.options(call), sink)
        return Summary()

    def write(self, call: Call, path: str | None) -> Summary:
        options, to = self.options(call), call.destination(path)
        if str(path).lower().endswith((".csv", ".json")):
            return call.summary(lib.hypso_save_posts, call.layer, options, to)
        file = call.options("raster_file_options", MAP_KEYWORDS, content=self.content(call))
        return call.summary(lib.hypso_save_window, call.layer, options, file, to)


class Heights(Subject):
    @overload
    def elevation(self, x: ArrayLike, y: ArrayLike | None = None, *, source: Literal[False] = False,
                  interpolation: Interpolation | None = None, level: int | None = None,
                  tolerance: float | None = None, crs: Crs = None,
                  lattice: str | None = None) -> Floats: ...

    @overload
    def elevation(self, x: ArrayLike, y: ArrayLike | None = None, *, source: Literal[True],
                  interpolation: Interpolation | None = None, level: int | None = None,
                  tolerance: float | None = None, crs: Crs = None,
                  lattice: str | None = None) -> Sourced: ...

    def elevation(self, x: ArrayLike, y: ArrayLike | None = None, *, source: bool = False,
                  interpolation: Interpolation | None = None, level: int | None = None,
                  tolerance: float | None = None, crs: Crs = None,
                  lattice: str | None = None) -> Any:
        """The heights at points, in metres, with NaN on a void and outside the layer.

        `x` and `y` are numbers or arrays that broadcast together, and the result has their shape.
        Without `y`, the last axis of `x` holds X and Y. With `source`, the result is the heights,
        and the layers and the files that gave them.
        """
        with self._call(locals()) as call:
            xs = floats("x", call.require("x"))
            if call.take("y") is None:
                if xs.shape[-1:] != (2,):
                    raise ArgumentError(f"`x` has the shape {xs.shape}; give `y` too, or pairs")
                places = np.array(xs, order="C")
            else:
                places = np.empty((*np.broadcast(xs, ys := floats("y", y)).shape, 2))
                places[..., 0], places[..., 1] = xs, ys
            shape, heights = places.shape[:-1], np.empty(places.size // 2)
            points = ffi.from_buffer("hypso_point[]", places.reshape(-1))
            call.take("source")
            options = call.options("elevation_options", "interpolation")
            transform = call.transform

            def look_up() -> None:
                for first in range(0, len(heights) if transform else 0, TRANSFORMED_AT_ONCE):
                    call.advance(b"converting", first, len(heights))
                    count = min(TRANSFORMED_AT_ONCE, len(heights) - first)
                    lib.hypso_transform_forward(transform, points + first, count)
                check(lib.hypso_elevations, call.layer, options, points, len(heights),
                      ffi.from_buffer("double[]", heights))

            call.work(look_up, quick=len(heights) <= QUICK_POINTS)
            if len(heights) and np.isnan(heights[0]) and np.isnan(heights).all():
                try:
                    check(lib.hypso_layer_contains, call.layer, points[0])
                except Error as outside:
                    call.messages.append(f"no point has a height: {outside}")
            if not source:
                return heights.reshape(shape)[()]
            names = find_sources(call, options, points, heights)
            return Sourced(*(array.reshape(shape)[()] for array in [heights, *names]))

    def elevation_table(self, points: Shapes, *, source: bool = False,
                        interpolation: Interpolation | None = None, level: int | None = None,
                        tolerance: float | None = None, crs: Crs = None, lattice: str | None = None,
                        columns: Columns = None, delimiter: str | None = None,
                        decimal: str | None = None, skip: int | None = None,
                        encoding: str | None = None, o: Path | None = None) -> Table:
        """The rows of a text table or a vector file of points, with a column `elevation` added."""
        with self._call(locals()) as call:
            path = call.output()
            call.run(lib.hypso_save_elevations, call.layer,
                     call.options("elevation_options", "interpolation"),
                     encoded("points", call.file("points")), call.crs,
                     call.options("text_options", TEXT_KEYWORDS), bool(call.take("source")),
                     call.destination(path or f"{call.scratch}/table.json"))
            return Table(None if path else read_columns(f"{call.scratch}/table.json"), Summary())

    def profile(self, from_: Numbers, to: Numbers, *, samples: int | None = None,
                interpolation: Interpolation | None = None, level: int | None = None,
                tolerance: float | None = None, crs: Crs = None, lattice: str | None = None,
                o: Path | None = None) -> QueryTable:
        """The heights along a line: `distance`, `x`, `y` and `elevation`.

        On longitude and latitude the line is the geodesic. Saved as .svg or .png, it is a plot.
        """
        return QueryTable(Request(self, locals()), write_profile)

    def window(self, bbox: Numbers | None = None, *, polygon: Shapes | None = None,
               at: Numbers | None = None, radius: float | None = None,
               resolution: float | None = None, level: int | None = None,
               tolerance: float | None = None, crs: Crs = None, lattice: str | None = None,
               content: str | None = None, map: bool = False, title: str | None = None,
               width: int | None = None, o: Path | None = None) -> Raster:
        """The posts of a surface in a box, a polygon or a circle, boundary included.

        With no region it is the whole layer. With `resolution`, a grid gives its coarsest overview
        that is at least that fine. Saved as .csv or .json, it is a table of the valid posts.
        """
        return Raster(Request(self, locals()), WindowQuery())
