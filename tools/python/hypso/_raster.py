"""Rasters: whole in memory if they fit the store's budget, and else streamed when they are read."""

from __future__ import annotations

import contextlib
import os
import queue
import tempfile
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._call import Call, Summary
from ._inputs import Floats, Path, encoded
from ._library import (NULL, ArgumentError, BusyError, CancelledError, CData, check, crs_of, ffi,
                       info_of, lib, text_of)
from ._results import Request
from ._samples import SIDE, Lattice, Tile, Transform, replay
from ._worker import wait_out

PICTURE_PIXELS = 1000
MAP_KEYWORDS = "map title width"
NO_MAP: dict[str, Any] = dict.fromkeys(MAP_KEYWORDS.split())


class RasterQuery:
    """How a raster is made. Each method reads the keywords that it needs."""

    can_repeat = True
    has_observer = False

    def content(self, call: Call) -> str:
        raise NotImplementedError

    def stream(self, call: Call, sink: CData) -> Summary:
        raise NotImplementedError

    def write(self, call: Call, path: str | None) -> Summary:
        raise NotImplementedError

    def describe(self, call: Call, file: CData) -> None:
        """Marks a file that is written from memory."""


class TooLargeError(Exception):
    pass


class Raster:
    """Samples on a lattice, with rows from north to south. `numpy.asarray(raster)` gives them.

    That array is read-only, and holds `nodata` at voids. A raster that is larger than the store's
    `memory`, or that went to the file `o`, is not held: it is computed again when it is read.
    """

    def __init__(self, request: Request, query: RasterQuery) -> None:
        self._request, self._query = request, query
        self._found: Lattice | None = None
        self._array: NDArray[Any] | None = None
        self._summary: Summary | None = None
        if request.path or request.writes:
            self._summary = self._write(request.path)
        else:
            self._collect(bounded=query.can_repeat, first=True)

    def _call(self, first: bool = False) -> contextlib.AbstractContextManager[Call]:
        if first:
            return self._request.call()
        if not self._query.can_repeat:
            raise ArgumentError("the job's raster went to `o` or `into`, and is not held; "
                                "read it from there")
        return self._request.call(**NO_MAP)

    def _write(self, path: str | None, **keywords: Any) -> Summary:
        with self._request.call(self._request.writes, **keywords) as call:
            return self._query.write(call, path)

    def _collect(self, bounded: bool, first: bool = False) -> None:
        with self._call(first) as call, contextlib.suppress(TooLargeError):
            raster, sink = ffi.new("hypso_raster *"), call.options("raster_sink")
            lib.hypso_raster_collect(raster, sink)
            held = ffi.gc(raster, lib.hypso_raster_free)
            allocate, settings = sink.begin, call.options("store_options")
            lib.hypso_store_settings(call.store, settings)

            def begin(info: CData) -> None:
                self._found = found = Lattice.of(info)
                if bounded and found.columns * found.rows * found.dtype.itemsize > settings.memory:
                    raise TooLargeError
                check(allocate, sink.context, info)

            sink.begin = call.visitor(ffi.typeof(allocate), begin)
            self._summary = self._query.stream(call, sink)
            if found := self._found:
                # The samples are freed with the last array that views them.
                samples = ffi.gc(raster.samples, lambda _: ffi.release(held))
                size = found.columns * found.rows * found.dtype.itemsize
                view = memoryview(ffi.buffer(samples, size)).toreadonly()
                self._array = np.frombuffer(view, found.dtype).reshape(found.rows, found.columns)

    @property
    def _lattice(self) -> Lattice:
        if self._found is None:
            self._collect(bounded=True)
        assert self._found
        return self._found

    @property
    def summary(self) -> Summary:
        """What the command says of the result."""
        if self._summary is None:
            with self._call() as call:
                sink = call.options("raster_sink", sparse=True,
                                    write=call.visitor("hypso_tile_fn", lambda _: None))
                self._summary = self._query.stream(call, sink)
        return self._summary

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self._lattice.rows, self._lattice.columns

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the samples."""
        return self._lattice.dtype

    @property
    def nodata(self) -> float:
        """The sample that marks a void. It may be NaN."""
        return self._lattice.nodata

    @property
    def transform(self) -> Transform:
        """Where the pixels lie. A post is the centre of its pixel."""
        return self._lattice.transform

    @property
    def crs(self) -> str | None:
        """The layer's CRS: an EPSG code, WKT, or None."""
        return self._request.crs

    @property
    def x(self) -> Floats:
        """The X of each column's posts."""
        return self._lattice.x + self._lattice.step_x * np.arange(self.shape[1], dtype=np.float64)

    @property
    def y(self) -> Floats:
        """The Y of each row's posts."""
        return self._lattice.y + self._lattice.step_y * np.arange(self.shape[0], dtype=np.float64)

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> NDArray[Any]:
        if self._array is None:
            self._collect(bounded=False)
        if copy is False and np.dtype(dtype or self.dtype) != self.dtype:
            raise ValueError("another dtype needs a copy")
        return np.array(self._array, dtype) if copy else np.asarray(self._array, dtype)

    def masked(self) -> np.ma.MaskedArray[Any, Any]:
        """A copy of the samples, with the voids masked."""
        array = np.array(self)
        voids = np.isnan(array) if np.isnan(self.nodata) else array == self.nodata
        return np.ma.MaskedArray(array, voids, fill_value=self.nodata)  # type: ignore[no-untyped-call]

    def to_xarray(self) -> Any:
        """A DataArray over `y` and `x`, with NaN at voids, and the CRS as rioxarray has it."""
        import xarray

        with self._request.call(exact=False) as call:
            wkt = text_of(crs_of(call.layer).wkt)
            name = self._query.content(call).replace("-", "_")
        place = {"GeoTransform": " ".join(map(repr, self.transform.to_gdal()))}
        place |= {"crs_wkt": wkt, "spatial_ref": wkt} if wkt else {}
        values = np.array(self, np.result_type(self.dtype, np.float32))
        values[np.asarray(self) == self.nodata] = np.nan
        return xarray.DataArray(
            values, {"y": self.y, "x": self.x, "spatial_ref": ((), 0, place)}, ("y", "x"), name,
            {"transform": tuple(self.transform)} | ({"crs": self.crs} if self.crs else {}))

    def _tile(self, row: int, column: int, array: NDArray[Any]) -> Tile:
        whole = self.transform
        return Tile(row, column, array,
                    whole._replace(c=whole.c + column * whole.a, f=whole.f + row * whole.e))

    def tiles(self) -> Iterator[Tile]:
        """Gives the samples tile by tile, in no fixed order, and in bounded memory.

        Of a raster that is not held, tiles that have no ground at all may be left out.
        """
        rows, columns = self.shape
        if self._array is None:
            yield from self._stream_tiles()
            return
        for row in range(0, rows, SIDE):
            for column in range(0, columns, SIDE):
                yield self._tile(row, column, self._array[row:row + SIDE, column:column + SIDE])

    def _stream_tiles(self) -> Iterator[Tile]:
        """The library pushes tiles, so it works on a thread and waits for the reader."""
        ready: queue.Queue[Tile | BaseException | None] = queue.Queue(8)
        left = threading.Event()

        def hand_over(item: Tile | BaseException | None) -> None:
            while not left.is_set():
                with contextlib.suppress(queue.Full):
                    return ready.put(item, timeout=0.05)

        def take(tile: CData) -> None:
            memory = ffi.buffer(tile.samples, SIDE * SIDE * self.dtype.itemsize)
            samples = np.frombuffer(memory, self.dtype).reshape(SIDE, SIDE)
            hand_over(self._tile(tile.row, tile.column, samples[:tile.rows, :tile.columns].copy()))
            if left.is_set():
                raise CancelledError("interrupted")

        def produce(call: Call) -> None:
            try:
                write = call.visitor("hypso_tile_fn", take)
                sink = call.options("raster_sink", sparse=True, write=write)
                self._summary = self._query.stream(call, sink)
                hand_over(None)
            except BaseException as failure:
                hand_over(failure)

        with self._call() as call:
            producer = threading.Thread(target=produce, args=[call], daemon=True)
            producer.start()
            try:
                while isinstance(item := ready.get(), Tile):
                    yield item
                if item:
                    raise item
            finally:
                left.set()
                call.cancel()
                wait_out(producer.is_alive)

    def _write_held(self, path: str, lattice: Lattice, array: NDArray[Any], **how: Any) -> None:
        with self._request.call(exact=False, **how) as call:
            info = info_of(call.layer)
            if info.kind == lib.HYPSO_LAYER_VIEWSHEDS and info.source and not info.source_changed:
                call.open_layer(text_of(info.source))
            options = call.options("raster_file_options", MAP_KEYWORDS, notes=call.notes,
                                   content=self._query.content(call))
            if self._query.has_observer:
                options.observer = call.new("hypso_point *", call.point("at"))
            call.unread.clear()
            call.work(lambda: write_samples(call, self._query, path, options, lattice, array))

    def save(self, path: Path, *, map: bool = False, title: str | None = None,
             width: int | None = None) -> None:
        """Writes .tif, .png or another format of GDAL. A viewshed in a vector format is polygons.

        `map` makes a .png or an .svg a finished map of `width` pixels, with a legend and a scale.
        """
        name, how = os.fsdecode(encoded("path", path)), {"map": map, "title": title, "width": width}
        if self._query.can_repeat:
            try:
                self._write(name, **how)
                return
            except BusyError:
                if self._array is None:
                    raise
        self._write_held(name, self._lattice, np.asarray(self), **how)

    def _repr_png_(self) -> bytes | None:
        """For notebooks: some of the posts over shaded relief, in the shape of the ground."""
        if self._array is None and not self._query.can_repeat:
            return None
        whole, x, y = self._lattice, self._lattice.x, float(np.median(self.y))
        with self._request.call(exact=False) as call:
            cell = np.array([lib.hypso_layer_distance(call.layer, (x, y), beside)
                             for beside in [(x, y + whole.step_y), (x + whole.step_x, y)]])
        pixel = max(cell.max(), (cell * self.shape).max() / PICTURE_PIXELS)
        steps = (pixel / np.maximum(cell, pixel / 1e6)).round(2)
        rows, columns = (np.arange(0, count - 0.5, step).round().astype(int)
                         for count, step in zip(self.shape, steps, strict=True))
        thinned = np.full((len(rows), len(columns)), whole.nodata, whole.dtype)
        for row, column, array, _ in self.tiles():
            down = slice(*np.searchsorted(rows, [row, row + array.shape[0]]))
            across = slice(*np.searchsorted(columns, [column, column + array.shape[1]]))
            thinned[down, across] = array[np.ix_(rows[down] - row, columns[across] - column)]
        lattice = whole._replace(step_x=whole.step_x * steps[1], step_y=whole.step_y * steps[0],
                                 columns=len(columns), rows=len(rows))
        with tempfile.TemporaryDirectory(prefix="hypso-") as folder:
            path = f"{folder}/picture.png"
            self._write_held(path, lattice, thinned, **NO_MAP)
            with open(path, "rb") as file:
                return file.read()

    def __repr__(self) -> str:
        size = f"of {self.shape[0]} x {self.shape[1]} {self.dtype}" if self._found else "not held"
        return f"<hypso.{type(self).__name__} {size}, from layer {self._request.name!r}>"


def write_samples(call: Call, query: RasterQuery, path: str, options: CData, lattice: Lattice,
                  array: NDArray[Any]) -> None:
    name, file = call.new("char[]", os.fsencode(path)), ffi.new("hypso_raster_file **")
    sink = call.options("raster_sink")
    check(lib.hypso_raster_file_open, name, call.layer, options, file, sink)
    try:
        query.describe(call, file[0])
        replay(call, lattice, array, sink)
    except BaseException:
        lib.hypso_raster_file_close(file[0], lib.HYPSO_ERROR_CANCELLED, NULL)
        raise
    check(lib.hypso_raster_file_close, file[0], lib.HYPSO_OK)
