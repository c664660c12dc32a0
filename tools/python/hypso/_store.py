"""A store: opening it, loading into it, and its upkeep."""

from __future__ import annotations

import contextlib
import os
import re
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from ._call import Call, Summary, warn
from ._connection import Access, connection_to
from ._inputs import Columns, Crs, Numbers, Path, Shapes, choice, encoded
from ._layer import Layer
from ._library import (NULL, ArgumentError, CData, ClosedError, ffi, fields_of, info_of,
                       initial, lib, text_of)
from ._load import load
from ._raster import Raster

Progress: TypeAlias = Callable[[str, int, int], object]
Notes: TypeAlias = Callable[[str], object]
Resampling = Literal["nearest", "bilinear", "cubic", "average", "min", "max"]
MODES = {"r": lib.HYPSO_OPEN_READ, "r+": lib.HYPSO_OPEN_WRITE, "w": lib.HYPSO_OPEN_CREATE}


def bytes_of(memory: int | str) -> int:
    parts = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])(?:i?B)?)?", str(memory), re.IGNORECASE)
    if not parts:
        raise ArgumentError(f"`memory` is {memory!r}, and must be bytes or a size such as '256M'")
    return int(float(parts[1]) * 1024 ** " KMGT".index((parts[2] or " ").upper()))


class Store:
    """One file of named layers. `hypso.open` gives it.

    `store["terrain"]` is a layer, and `store["lidar,srtm"]` a stack. Iterating gives the names.
    """

    def __init__(self, path: Path, mode: Literal["r", "r+", "w"] = "r", *, threads: int = 0,
                 memory: int | str = 0, wait: float = 0, immutable: bool = False,
                 progress: Progress | None = None, notes: Notes | None = None) -> None:
        if immutable and mode != "r":
            raise ArgumentError("`immutable` is for reading")
        if not wait >= 0 or not 0 <= threads < 2**31:
            raise ArgumentError("`wait` and `threads` must be 0 or more")
        if progress is not None and not callable(progress):
            raise TypeError("`progress` must be a function of a stage, what is done and the total")
        self.path = os.path.abspath(os.fsdecode(encoded("path", path)))
        """The absolute path of the file."""
        self.progress = progress
        """Called ten times a second during long work. It may be changed at any time."""
        self._note = notes or warn
        opening = lib.HYPSO_OPEN_IMMUTABLE if immutable else choice("mode", mode, MODES)
        self._access, self._wait = Access(opening, threads, bytes_of(memory)), wait
        self._attach()
        try:
            with self._connection.use(self._access):
                pass
        except BaseException:
            self.close()
            raise
        # Later calls must not make an empty store in place of one that was deleted.
        self._access = self._access._replace(mode=MODES["r+"] if mode == "w" else opening)

    def _attach(self) -> None:
        self._connection = connection_to(self.path)
        self._connection.stores.add(token := object())
        self._release = weakref.finalize(self, self._connection.remove_store, token)
        self._release.atexit = False

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path, "_access": self._access, "_wait": self._wait}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, progress=None, _note=warn)
        self._attach()

    def close(self) -> None:
        """Closes the store, once the calls that are under way have ended. Results stay usable."""
        self._release()

    @property
    def closed(self) -> bool:
        """Whether `close` has been called."""
        return not self._release.alive

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<hypso.Store {self.path!r}{', closed' * self.closed}>"

    def _require_open(self) -> None:
        if self.closed:
            raise ClosedError(f"{self.path} has been closed")

    @contextlib.contextmanager
    def _call(self, keywords: Mapping[str, Any], writes: bool = False) -> Iterator[Call]:
        self._require_open()
        with Call(self, keywords) as call:
            call.open_store(writes)
            yield call

    def _made(self, name: str, summary: Summary | None = None) -> Layer:
        layer = Layer(self, name)
        layer.summary = Summary(layer.info() | (summary or {}))
        return layer

    def layer(self, name: str | Sequence[str] | None = None) -> Layer:
        """A layer, or a stack of grids. With no name, "terrain" or else the only one there is."""
        text = None if name is None else os.fsdecode(encoded("name", name))
        with self._call({}) as call:
            call.open_layer(text)
            call.messages.clear()
            return Layer(self, text or text_of(info_of(call.layer).name))

    def __getitem__(self, name: str | Sequence[str]) -> Layer:
        return self.layer(name)

    def keys(self) -> list[str]:
        """The layers' names, oldest first."""
        names: list[str] = []
        with self._call({}) as call:
            visit = call.visitor("hypso_name_fn", lambda name: names.append(text_of(name)))
            call.run(lib.hypso_store_layers, call.store, visit, NULL, quick=True)
        return names

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def __contains__(self, name: object) -> bool:
        return name in self.keys()

    def info(self, *, sources: bool = False) -> Summary:
        """The file's size in `bytes`, and the description of each of its `layers`."""
        layers = [Layer(self, name).info(sources=sources) for name in self]
        return Summary(store=self.path, bytes=os.path.getsize(self.path), layers=layers)

    def stats(self) -> Summary:
        """The counters of `--stats`: the work that this process has done on the open file."""
        with self._call({}) as call:
            lib.hypso_store_stats(call.store, stats := initial("stats"))
            return Summary(fields_of(stats))

    def load(self, *inputs: Path | Sequence[Path] | ArrayLike | Raster | Shapes,
             layer: str = "terrain", as_: Literal["grid", "points", "vectors"] | None = None,
             transform: Numbers | None = None, crs: Crs = None, assign_crs: Crs = None,
             z_unit: Literal["m", "ft", "us-ft"] | None = None,
             nodata: float | Literal["none"] | None = None, precision: float | None = None,
             resample: Resampling | None = None,
             to_crs: Crs = None, step: float | Numbers | None = None, like: str | None = None,
             fill_voids: float | None = None, only: str | None = None, band: int | None = None,
             variable: str | None = None, classes: int | Numbers | None = None,
             z_field: str | None = None,
             repeats: Literal["last", "first", "lowest", "highest", "mean"] | None = None,
             threshold: int | None = None, dimensions: int | None = None, axes: Columns = None,
             id_field: str | None = None, source_layer: str | None = None, repair: bool = False,
             columns: Columns = None, delimiter: str | None = None, decimal: str | None = None,
             skip: int | None = None, encoding: str | None = None) -> Layer:
        """Makes or extends a layer, all or nothing, and returns it. The inputs are one of these:

        - Files, folders and archives, as for the command.
        - An array of heights, with a `transform` in rasterio's order. NaN and masks are voids.
        - A `Raster`, which brings its own transform, CRS and voids.
        - With `as_="points"`, rows of X, Y and Z.
        - Features: GeoJSON as a mapping, or anything with `__geo_interface__`.

        `crs` is another name for `assign_crs`.
        """
        with self._call(locals(), writes=True) as call:
            summary = load(call)
        return self._made(layer, summary)

    def synth(self, size: int, *, layer: str = "terrain", seed: int | None = None,
              spacing: float | None = None) -> Layer:
        """Makes a grid of fractal terrain, with `size` posts along each side and no CRS."""
        with self._call(locals(), writes=True) as call:
            options = call.options("synth_options", "layer seed spacing", side=call.take("size"))
            call.run(lib.hypso_grid_synth, call.store, options)
        return self._made(layer)

    def refresh(self, layer: str | None = None, *, rebuild: bool = False) -> Summary:
        """Brings a derived layer up to date, or all that are stale, and lists those `layers`."""
        with self._call(locals(), writes=True) as call:
            layers: list[Summary] = []

            def add(done: CData) -> None:
                work = ffi.typeof("hypso_refresh_work").elements[done.work].rpartition("_")[2]
                layers.append(Summary(name=text_of(done.layer), work=work.lower()))

            options = call.options("refresh_options", "layer rebuild",
                                   visit=call.visitor("hypso_refreshed_fn", add))
            call.run(lib.hypso_refresh_noted, call.store, options, call.notes)
            return Summary(layers=layers)

    def drop(self, layer: str) -> None:
        """Deletes a layer. Layers that were built from it stay."""
        with self._call(locals(), writes=True) as call:
            self._connection.catch_up(forget_all=True)
            call.run(lib.hypso_store_drop, call.store, encoded("layer", call.require("layer")))

    def check(self, layer: str | None = None) -> Summary:
        """Verifies checksums and structures, and raises `DamagedError` at the first damage."""
        with self._call(locals()) as call:
            layers: list[Summary] = []
            verdict = call.visitor("hypso_verdict_fn", lambda name, damage: layers.append(
                Summary(name=text_of(name), sound=not damage)))
            summary = initial("check_summary")
            call.run(lib.hypso_store_check, call.store,
                     call.options("check_options", "layer", verdict=verdict), summary)
            return Summary(fields_of(summary), sound=True, layers=layers)

    def backup(self, copy: Path, *, replace: bool = False) -> None:
        """Copies the store, even while it is being written. The copy appears once it is whole."""
        with self._call(locals()) as call:
            call.run(lib.hypso_store_backup, call.store, encoded("copy", call.require("copy")),
                     call.options("backup_options", "replace"))

    def compact(self) -> None:
        """Shrinks the file to what its layers need. No other process may have it open."""
        with self._call({}, writes=True):
            pass
        with Call(self, {}) as call, self._connection.closed():
            options = call.options("store_options", threads=self._access.threads,
                                   memory=self._access.memory)
            call.run(lib.hypso_store_compact, os.fsencode(self.path), options, call.control, NULL)


def open(path: Path, mode: Literal["r", "r+", "w"] = "r", *, threads: int = 0,
         memory: int | str = 0, wait: float = 0, immutable: bool = False,
         progress: Progress | None = None, notes: Notes | None = None) -> Store:
    """Opens a store: "r" to read, "r+" to write, or "w" to write and to create it if need be.

    "w" never empties a store. `threads` and `memory`, such as "256M", bound each call; 0 means all
    cores and 512M. A write waits up to `wait` seconds for another writer. `immutable` reads without
    locks a copy that nobody writes to.

    `progress(stage, done, total)` is called on the caller's thread during long work, with a total
    of 0 if that is unknown. An exception from it stops the work, as Ctrl-C does. `notes(message)`
    takes the notes, in place of the warnings.
    """
    return Store(path, mode, threads=threads, memory=memory, wait=wait, immutable=immutable,
                 progress=progress, notes=notes)
