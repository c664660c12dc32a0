"""What queries give, besides rasters."""

from __future__ import annotations

import contextlib
import copy
import itertools
import json
import mmap
import os
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._call import Call, Summary
from ._inputs import Floats, Numbers, Path, encoded
from ._library import ArgumentError, BusyError, CData, crs_text, info_of, lib

if TYPE_CHECKING:
    from ._store import Store

Data = TypeVar("Data")
Writer = Callable[[Call, str], Summary]
Triangles = tuple[Floats, NDArray[np.int64]]
# Larger texts of features stay in their nameless file.
LARGEST_TEXT = 1 << 24
CONTAINERS = (list, tuple, dict, np.ndarray)
COUNT_COLUMNS = {"visible_posts", "rank"}


class Subject:
    """A layer, as the methods of every subject see it."""

    store: Store
    name: str

    def _call(self, keywords: Mapping[str, Any],
              writes: bool = False) -> contextlib.AbstractContextManager[Call]:
        """For a result that is never made again."""
        self.store._require_open()
        return open_call(self.store, self.name, keywords, writes)


@contextlib.contextmanager
def open_call(store: Store, name: str, keywords: Mapping[str, Any],
              writes: bool = False) -> Iterator[Call]:
    with Call(store, keywords) as call:
        call.open_store(writes)
        call.open_layer(name)
        # Of a method that has no `level`, a `tolerance` means something else.
        if "level" in keywords:
            call.open_level()
        if "against" in call.given:
            other = {"level": call.take("against_level"), "lattice": call.take("against_lattice")}
            call.against = call.enter_context(open_call(store, call.take("against"), other)).layer
        yield call


def revisions_of(layer: CData) -> list[int]:
    def parts(of: CData, find: Any) -> Iterator[CData]:
        return itertools.takewhile(bool, (find(of, index) for index in itertools.count()))

    return [info_of(part).revision for member in parts(layer, lib.hypso_surface_member)
            for part in [member, *parts(member, lib.hypso_surface_obstacles)]]


class Request:
    """A call that can be made again, even in another process or once the store is closed."""

    def __init__(self, layer: Subject, keywords: Mapping[str, Any]) -> None:
        layer.store._require_open()
        self.store, self.name = layer.store, layer.name
        self.keywords = {name: copy.deepcopy(value) if isinstance(value, CONTAINERS) else value
                         for name, value in keywords.items() if name not in ("self", "o")}
        path = keywords.get("o")
        self.path = None if path is None else os.fsdecode(encoded("o", path))
        self.writes = keywords.get("into") is not None
        self.revisions: dict[str, list[int]] | None = None
        self.crs: str | None = None
        self.noted: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"store": copy.copy(self.store)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result must not keep the file open."""
        vars(self).update(state)
        self.store.close()

    @contextlib.contextmanager
    def call(self, writes: bool = False, exact: bool = True, **more: Any) -> Iterator[Call]:
        with open_call(self.store, self.name, self.keywords | more, writes) as call:
            revisions = {self.name: revisions_of(call.layer)}
            if call.against:
                revisions[self.keywords["against"]] = revisions_of(call.against)
            if self.revisions is None:
                self.revisions, self.crs = revisions, crs_text(call.layer)
            for name in revisions if exact else ():
                if self.revisions[name] != revisions[name]:
                    raise BusyError(f"layer '{name}' has changed since this result was "
                                    "made; ask for it again")
            try:
                yield call
            finally:
                call.messages[:] = [note for note in call.messages if note not in self.noted]
                self.noted.update(call.messages)


class Result(Generic[Data]):
    """With `o`, a query goes straight to its file, and is run again if its data are wanted."""

    summary: Summary
    """What the command says of the result."""

    def __init__(self, request: Request, write: Writer) -> None:
        self._request, self._write = request, write
        self._data: Data | None = None
        if request.path:
            self.summary = self._save(request.path)
        else:
            with request.call() as call:
                self._data, self.summary = self._fetch(call)

    def _fetch(self, call: Call) -> tuple[Data, Summary]:
        raise NotImplementedError

    def _get(self) -> Data:
        if self._data is None:
            with self._request.call(origin=None, format=None) as call:
                self._data = self._fetch(call)[0]
        return self._data

    def _save(self, path: Path, **keywords: Any) -> Summary:
        with self._request.call(**keywords) as call:
            return self._write(call, os.fsdecode(encoded("path", path)))

    def save(self, path: Path) -> None:
        """Runs the query into a file, whose extension names the format, as `o` would."""
        self._save(path)


class Table:
    """Columns of equal length, each an array: `table["x"]` or `table.x`. NaN is a missing number.

    `numpy.asarray(table)` is a structured array, and `pandas.DataFrame(table.columns)` a frame.
    """

    summary: Summary
    """What the command says of the result."""

    def __init__(self, columns: dict[str, NDArray[Any]] | None, summary: Summary) -> None:
        self._columns, self.summary = columns, summary

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays, by name."""
        if self._columns is None:
            raise ArgumentError("the table went to `o`, and is not held; read it from there")
        return self._columns

    def keys(self) -> list[str]:
        """The columns' names."""
        return list(self.columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name] if self.columns else np.empty(0)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name.startswith("_") or name not in self.columns:
            raise AttributeError(name)
        return self.columns[name]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __iter__(self) -> Iterator[Summary]:
        for row in zip(*(column.tolist() for column in self.columns.values()), strict=True):
            yield Summary(zip(self.columns, row, strict=True))

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> NDArray[Any]:
        rows = np.empty(len(self), [(name, array.dtype) for name, array in self.columns.items()])
        for name, array in self.columns.items():
            rows[name] = array
        return rows if dtype is None else rows.astype(dtype)

    def __repr__(self) -> str:
        if vars(self).get("_columns", vars(self).get("_data")) is None:
            return f"<hypso.Table, not held: {dict(self.summary)}>"
        return f"<hypso.Table of {len(self)} rows: {', '.join(self.columns)}>"


def read_columns(path: str, has_skylines: bool = False) -> dict[str, NDArray[Any]]:
    """Of a table that the library wrote as JSON. A skyline gives a row for each point."""
    with open(path, "rb") as file:
        rows = json.load(file)
    if has_skylines:
        rows = [{key: value for key, value in row.items() if key != "horizon"} | point
                for row in rows for point in row["horizon"]]
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        kinds = set(map(type, values))
        is_measure = kinds <= {int, float, type(None)} and name not in COUNT_COLUMNS
        columns[name] = np.array(values, np.float64 if is_measure else None)
    return columns


class QueryTable(Result[dict[str, NDArray[Any]]], Table):
    """A table that can be saved as well."""

    def _fetch(self, call: Call) -> tuple[dict[str, NDArray[Any]], Summary]:
        summary = self._write(call, path := f"{call.scratch}/table.json")
        return read_columns(path), summary

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays, by name."""
        return self._get()


class Features(Result[bytes | mmap.mmap]):
    """Features in the layer's CRS. Iterating gives one GeoJSON mapping at a time."""

    def _fetch(self, call: Call) -> tuple[bytes | mmap.mmap, Summary]:
        summary = self._write(call, path := f"{call.scratch}/features.geojson")
        with open(path, "rb") as file:
            if os.path.getsize(path) <= LARGEST_TEXT:
                return file.read(), summary
            return mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ), summary

    @property
    def crs(self) -> str | None:
        """An EPSG code, WKT, or None."""
        return self._request.crs

    def _lines(self) -> Iterator[bytes]:
        """The writer puts each feature on a line of its own, between a head and a tail."""
        text = self._get()
        start = text.find(b"\n") + 1
        while text[start:start + 1] == b"{":
            end = text.find(b"\n", start)
            yield text[start:end].rstrip(b",")
            start = end + 1

    def __iter__(self) -> Iterator[Feature]:
        return (Feature(json.loads(line)) for line in self._lines())

    def __len__(self) -> int:
        return sum(1 for _ in self._lines())

    def __getitem__(self, index: int) -> Feature:
        index += len(self) if index < 0 else 0
        for line in itertools.islice(self._lines(), index, None) if index >= 0 else ():
            return Feature(json.loads(line))
        raise IndexError(index)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "FeatureCollection", "features": list(self)}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_data": self._data and bytes(self._data)}

    def __repr__(self) -> str:
        return f"<hypso.Features: {dict(self.summary)}>"


class Feature(Summary):
    """A GeoJSON feature: `geometry`, `properties`, and the `id` of a stored object."""

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return dict(self)


class Mesh(Result[Triangles]):
    """Triangles that share their vertices, in the layer's CRS."""

    def __init__(self, request: Request, write: Writer,
                 gather: Callable[[Call], tuple[Triangles, Summary]]) -> None:
        self._gather = gather
        super().__init__(request, write)

    def _fetch(self, call: Call) -> tuple[Triangles, Summary]:
        return self._gather(call)

    @property
    def vertices(self) -> Floats:
        """Rows of X, Y and Z."""
        return self._get()[0]

    @property
    def triangles(self) -> NDArray[np.int64]:
        """Rows of three indices into `vertices`, counter-clockwise from above."""
        return self._get()[1]

    @property
    def crs(self) -> str | None:
        """An EPSG code, WKT, or None."""
        return self._request.crs

    def save(self, path: Path, *, origin: Numbers | None = None) -> None:
        """Writes .obj, .ply, .stl or .glb. All but .obj count metres from `origin`."""
        self._save(path, **({} if origin is None else {"origin": origin}))

    def __repr__(self) -> str:
        return f"<hypso.Mesh of {self.summary.triangles} triangles>"
