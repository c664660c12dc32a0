"""One call of a method: its keywords, the handles that it holds, and the wait for its work."""

from __future__ import annotations

import contextlib
import functools
import inspect
import json
import math
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _inputs
from ._connection import OpenLayer
from ._library import (NULL, ArgumentError, BusyError, CancelledError, CData, Error, Note,
                       OutOfMemoryError, OutsideError, check, crs_of, crs_text, ffi, initial, lib,
                       text_of)
from ._worker import watch_over

if TYPE_CHECKING:
    from ._store import Store

RETRY_SECONDS = 0.2
SURFACE_KEYWORDS = ("lattice", "obstacles", "obstacle_heights")
TEXT_KEYWORDS = "columns delimiter decimal skip encoding"


class Summary(dict[str, Any]):
    """What the command prints with `--json`. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


SUMMARY_READER = json.JSONDecoder(object_hook=Summary)


@functools.cache
def field_types(struct: CData) -> dict[str, CData]:
    return {name: field.type for name, field in struct.item.fields}


def free_text(text: CData) -> None:
    lib.free(text[0])


def warn(message: str) -> None:
    """Blames the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("hypso._", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Note, stacklevel=level)


class Call(contextlib.ExitStack):
    """Reads keywords as the command reads options: one that is given and not read is refused."""

    def __init__(self, store: Store, keywords: Mapping[str, Any]) -> None:
        super().__init__()
        self.owner = store
        self.given = {name: value for name, value in keywords.items()
                      if value is not None and value is not False and name != "self"}
        self.unread = set(self.given)
        self.kept: list[object] = []
        self.messages: list[str] = []
        self.failure: BaseException | None = None
        self.store: CData = NULL
        self.layer: CData = NULL
        self.whole: CData = NULL  # the same, but not one level of it
        self.against: CData = NULL  # the surface that it is compared with
        self.level: int | None = None
        self.control = initial("control")
        self.watch = self.own(lib.watch_open(self.control), lib.free)
        if not self.watch:
            raise OutOfMemoryError("out of memory")

    def __exit__(self, *failure: Any) -> Any:
        super().__exit__(*failure)
        # Callbacks refer back to the call and its result, which would wait for the collector.
        self.kept.clear()
        # Of a file that stood for an array, only the name means anything to the caller.
        folder = vars(self).get("scratch", "\0") + "/"
        if isinstance(failure[1], Error):
            failure[1].args = (str(failure[1]).replace(folder, ""),)
        for message in dict.fromkeys(self.messages):
            # A journal in there is gone now, so the job cannot continue from it.
            if folder not in message or ".journal" not in message:
                self.owner._note(message.replace(folder, ""))

    def own(self, pointer: CData, release: Callable[[CData], object]) -> CData:
        self.callback(release, pointer)
        return pointer

    def open_store(self, writes: bool = False) -> None:
        if writes and not self.owner._access.writes:
            raise ArgumentError(f"{self.owner.path} is open for reading; open it with 'w' to write")
        self.store = self.enter_context(self.owner._connection.use(self.owner._access))
        if writes:
            self.callback(self.owner._connection.catch_up)

    def open_layer(self, name: str | None) -> None:
        key = name, *(repr(self.take(keyword)) for keyword in SURFACE_KEYWORDS)

        def open_surface(layer: OpenLayer) -> None:
            surface = self.options("surface_options", " ".join(SURFACE_KEYWORDS), layer=name)
            handle, heard = ffi.new("hypso_layer **"), len(self.messages)
            check(lib.hypso_surface_open_noted, self.store, surface, self.notes, handle)
            layer.handle = handle[0]
            layer.notes = self.messages[heard:]

        opened = self.enter_context(self.owner._connection.use_layer(key, open_surface))
        self.layer = self.whole = opened.handle
        self.messages += opened.notes

    def open_level(self) -> None:
        """Makes the level that `level` or `tolerance` names the layer of this call."""
        keyword, level = self.only_one("level", "tolerance"), ffi.new("int *")
        if keyword == "tolerance":
            check(lib.hypso_hierarchy_level_within, self.layer, self.number(keyword), level)
        elif keyword == "level":
            number = _inputs.converted(keyword, self.take(keyword), ffi.typeof("int"))
            if not 0 <= number < 2**31:
                raise ArgumentError(f"`level` is {number}; levels count from 0, the coarsest")
            level[0] = number
        if keyword:
            handle = ffi.new("hypso_layer **")
            check(lib.hypso_hierarchy_open_level, self.layer, level[0], handle)
            self.layer, self.level = self.own(handle[0], lib.hypso_layer_close), level[0]

    def take(self, name: str, default: Any = None) -> Any:
        self.unread.discard(name)
        return self.given.get(name, default)

    def require(self, name: str) -> Any:
        if name not in self.given:
            raise ArgumentError(f"`{name}` is needed")
        return self.take(name)

    def only_one(self, *names: str) -> str | None:
        given = [name for name in names if name in self.given]
        if len(given) > 1:
            raise ArgumentError(f"give only one of `{given[0]}` and `{given[1]}`")
        return given[0] if given else None

    def number(self, name: str) -> float:
        return float(_inputs.converted(name, self.require(name), ffi.typeof("double")))

    def text(self, name: str) -> CData:
        return _inputs.encoded(name, self.take(name)) if name in self.given else NULL

    def new(self, kind: str, value: object = None) -> CData:
        """Memory that lasts as long as the call."""
        self.kept.append(ffi.new(kind, value))
        return self.kept[-1]

    def options(self, name: str, keywords: str = "", /, **fields: Any) -> CData:
        """A struct hypso_NAME, whose fields are these keywords and values unless they are None."""
        struct = initial(name)
        self.kept.append(struct)
        if "control" in field_types(ffi.typeof(struct)):
            struct.control = self.control
        return self.fill(struct, keywords, **fields)

    def fill(self, struct: CData, keywords: str = "", /, **fields: Any) -> CData:
        types = field_types(ffi.typeof(struct))
        fields.update((name, self.take(name)) for name in keywords.split() if name in self.given)
        for name, value in fields.items():
            if value is not None:
                self.kept.append(_inputs.converted(name, value, types[name]))
                try:
                    setattr(struct, name, self.kept[-1])
                except OverflowError:
                    raise ArgumentError(f"`{name}` is {value}, which is out of range") from None
        return struct

    def visitor(self, kind: str | CData, visit: Callable[..., object]) -> CData:
        """A callback, without its context and its error. An exception in it ends the work."""
        def call(_: CData, *arguments: Any) -> int:
            try:
                visit(*arguments[:-1])
                return int(lib.HYPSO_OK)
            except BaseException as failure:
                self.failure = failure
                return int(lib.HYPSO_ERROR_CANCELLED)

        self.kept.append(ffi.callback(kind, call))
        return self.kept[-1]

    @functools.cached_property
    def notes(self) -> CData:
        messages = self.messages
        self.kept.append(ffi.callback("void(void *, const char *)",
                                      lambda _, message: messages.append(text_of(message))))
        return self.new("hypso_notes *", {"note": self.kept[-1]})[0]

    @functools.cached_property
    def crs(self) -> CData:
        crs = self.take("crs")
        return NULL if crs is None else _inputs.converted(
            "crs", _inputs.crs_name(crs), ffi.typeof("char *"))

    @functools.cached_property
    def transform(self) -> CData:
        """From `crs` to the layer's."""
        handle = ffi.new("hypso_transform **")
        if self.crs:
            check(lib.hypso_transform_open, self.crs, crs_of(self.layer), handle)
        return self.own(handle[0], lib.hypso_transform_close)

    def refuse_place(self, name: str) -> OutsideError:
        return OutsideError(f"`{name}` cannot be converted from {text_of(self.crs)} to the layer's "
                            "CRS; X, the longitude, comes first")

    def point(self, name: str, least: int = 2, most: int | None = None) -> list[float]:
        """In the layer's CRS. Coordinates past X and Y stay as they are."""
        given = _inputs.numbers(name, self.require(name), least, most)
        point = ffi.new("hypso_point *", given[:2])
        lib.hypso_transform_forward(self.transform, point, 1)
        if math.isnan(point.x):
            raise self.refuse_place(name)
        return [point.x, point.y, *given[2:]]

    def box(self) -> CData:
        if "bbox" not in self.given:
            return NULL
        west, south, east, north = sides = _inputs.numbers("bbox", self.take("bbox"), 4)
        if self.transform and (west > east or south > north):
            raise ArgumentError(f"`bbox` goes west, south, east, north, and {sides} does not")
        box = self.new("hypso_box *", lib.hypso_transform_box(self.transform, sides))
        if not np.isfinite(box.west):
            raise self.refuse_place("bbox")
        return box

    @functools.cached_property
    def scratch(self) -> str:
        return self.enter_context(tempfile.TemporaryDirectory(prefix="hypso-"))

    def file(self, name: str, geometry: str | None = None) -> str:
        """A keyword's file. Other values are written to one: rows of X and Y are the vertices of
        a `geometry`, or else a table."""
        value = self.require(name)
        if _inputs.is_path(value):
            return os.fsdecode(_inputs.encoded(name, value))
        if not _inputs.is_geographic(value) and not geometry:
            _inputs.write_table(path := f"{self.scratch}/{name}.csv", name, value)
            return path
        if not _inputs.is_geographic(value):
            rows = [_inputs.numbers(name, row, 2) for row in value]
            is_ring = geometry == "Polygon"
            value = {"type": geometry, "coordinates": [rows + rows[:1]] if is_ring else rows}
        path = f"{self.scratch}/{name}.geojson"
        _inputs.write_geojson(path, value, crs_text(self.layer) if self.layer else None)
        return path

    def polygon(self, name: str) -> CData:
        polygon, path = self.new("hypso_polygon *"), os.fsencode(self.file(name, "Polygon"))
        check(lib.hypso_polygon_read_noted, path, self.crs, self.layer, self.notes, polygon)
        return self.own(polygon, lib.hypso_polygon_free)

    def region(self, circle: bool = True) -> CData:
        """Whichever of `bbox`, `polygon` and `at` with `radius` is given, or else everywhere."""
        shape = self.only_one("bbox", "polygon", *["at"] * circle)
        fields: dict[str, Any] = {}
        if shape == "bbox":
            fields = {"shape": lib.HYPSO_SHAPE_BOX, "box": self.box()[0]}
        elif shape == "polygon":
            fields = {"shape": lib.HYPSO_SHAPE_POLYGON, "polygon": self.polygon("polygon")[0]}
        elif shape == "at":
            fields = {"shape": lib.HYPSO_SHAPE_CIRCLE, "centre": self.point("at"),
                      "radius": self.number("radius")}
        return self.new("hypso_region *", fields)

    def output(self) -> str | None:
        return os.fsdecode(self.text("o")) if "o" in self.given else None

    def destination(self, path: str | None, keywords: str = "") -> CData:
        """Call it after reading the places, whose `crs` it passes on."""
        return self.options("destination", keywords, path=path, notes=self.notes,
                            transform=vars(self).get("transform"))

    def refuse_unread(self) -> None:
        if self.unread:
            raise ArgumentError(f"`{min(self.unread)}` does not apply to this call")

    def run(self, function: Any, *arguments: object, quick: bool = False) -> None:
        """Does the work, once all keywords are read. Quick work cannot be interrupted."""
        self.work(functools.partial(check, function, *arguments), quick)

    def summary(self, function: Any, *arguments: object, quick: bool = False) -> Summary:
        """The same, for a function whose last result is a summary."""
        text = ffi.new("char **")
        self.callback(free_text, text)
        self.run(function, *arguments, text, quick=quick)
        return Summary(SUMMARY_READER.decode(text_of(text[0])))

    def work(self, work: Callable[[], None], quick: bool = False) -> None:
        self.refuse_unread()
        # The library's own wait for another writer could not be interrupted.
        deadline = time.monotonic() + self.owner._wait
        while True:
            try:
                return work() if quick else watch_over(work, self.report, self.cancel)
            except BaseException as failure:
                cause, self.failure = self.failure, None
                if cause:
                    raise cause from None
                if not isinstance(failure, BusyError) or time.monotonic() >= deadline:
                    raise
            time.sleep(RETRY_SECONDS)

    def advance(self, stage: bytes, done: int, total: int) -> None:
        """For work that this package does itself."""
        if not self.control.progress(self.control.context, stage, done, total):
            raise CancelledError("interrupted")

    def report(self) -> None:
        if self.owner.progress:
            state = lib.watch_read(self.watch)
            self.owner.progress(text_of(state.stage) or "working", state.done, state.total)

    def cancel(self) -> None:
        lib.watch_cancel(self.watch)
