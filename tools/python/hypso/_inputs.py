"""Python's values, as the libraries take them."""

import csv
import functools
import json
import math
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import ArgumentError, CData, ffi


class GeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Sequence[float] | NDArray[Any]
Path: TypeAlias = str | os.PathLike[str]
Shapes: TypeAlias = Path | GeoInterface | Mapping[str, Any] | ArrayLike
Places: TypeAlias = Shapes | Sequence[Path]
Columns: TypeAlias = str | Sequence[str | int] | None
Crs: TypeAlias = str | int | Any

CHARACTERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|", "point": "."}
MARKS = {"delimiter": ",;\t |", "decimal": ".,"}


def is_path(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def encoded(name: str, value: Any) -> bytes:
    """A text, a path, or a list of names with commas between them."""
    if isinstance(value, (list, tuple)):
        value = ",".join(map(str, value))
    if not is_path(value):
        raise TypeError(f"`{name}` must be text, not {type(value).__name__}")
    if b"\0" in (text := os.fsencode(value)):
        raise ArgumentError(f"`{name}` holds a null character")
    return text


def crs_name(crs: Crs) -> str:
    """Takes pyproj's and rasterio's objects, and EPSG codes, besides text."""
    if isinstance(crs, (int, np.integer)):
        return f"EPSG:{crs}"
    return str(crs.to_wkt() if hasattr(crs, "to_wkt") else crs)


def floats(name: str, value: Any) -> Floats:
    """Masked values become NaN."""
    array = np.asanyarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"`{name}` must be real numbers, not {array.dtype}")
    plain = np.asarray(array, np.float64)
    return np.where(array.mask, np.nan, plain) if isinstance(array, np.ma.MaskedArray) else plain


def numbers(name: str, value: Any, least: int, most: float | None = None) -> list[float]:
    """From `least` to `most` finite numbers, or those of a point such as shapely's."""
    # NumPy would take a tenth of a small query's time over the usual pair.
    if type(value) is tuple and len(value) == least and all(
            type(number) in (float, int) and abs(number) < 1e300 for number in value):
        return [float(number) for number in value]
    if hasattr(value, "__geo_interface__"):
        value = value.__geo_interface__.get("coordinates", value)
    array = np.atleast_1d(floats(name, value))
    if array.ndim != 1 or not least <= len(array) <= (most or least):
        count = f"{least}" + ("" if not most else " or more" if most == np.inf else f" to {most}")
        raise ArgumentError(f"`{name}` takes {count} numbers, and has the shape {array.shape}")
    if not np.isfinite(array).all():
        raise ArgumentError(f"`{name}` must be finite")
    return list(array.tolist())


@functools.cache
def choices_of(enum: CData) -> dict[object, int]:
    """The command's words are the constants' names, without what all of them start with."""
    start = os.path.commonprefix(list(enum.relements)).rfind("_") + 1
    return {name[start:].lower().replace("_", "-"): value for name, value in enum.relements.items()}


def choice(name: str, value: Any, choices: Mapping[Any, Any]) -> Any:
    word = value.replace("_", "-") if isinstance(value, str) else value
    if word not in choices:
        raise ArgumentError(f"`{name}` is {value!r}, and must be one of {list(choices)}")
    return choices[word]


def converted(name: str, value: Any, kind: CData) -> Any:
    """A value for a field of this C type."""
    if isinstance(value, ffi.CData):
        return value
    if kind.kind == "enum":
        is_number = not isinstance(value, str)
        return choice(name, value, {n: n for n in kind.elements} if is_number else choices_of(kind))
    if kind.cname == "char *":
        return ffi.new("char[]", encoded(name, value))
    if kind.cname == "char":
        words = {word: mark for word, mark in CHARACTERS.items() if mark in MARKS[name]}
        return choice(name, value, words | {mark: mark for mark in MARKS[name]}).encode()
    if kind.cname == "_Bool":
        return choice(name, value, {False: False, True: True})
    if kind.cname == "double":
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            raise TypeError(f"`{name}` must be a number, not {type(value).__name__}")
        if math.isnan(value):
            raise ArgumentError(f"`{name}` is NaN")
        return float(value)
    if kind.kind == "primitive":
        if not hasattr(value, "__index__"):
            raise TypeError(f"`{name}` must be a whole number, not {type(value).__name__}")
        return operator.index(value)
    return value


def is_geographic(value: Any) -> bool:
    """Whether it is GeoJSON, or can give that."""
    is_geojson = isinstance(value, Mapping) and isinstance(value.get("type"), str)
    return is_geojson or hasattr(value, "__geo_interface__")


def write_geojson(path: str, value: Any, layers_crs: str | None) -> None:
    """What names no CRS of its own is in the layer's, and not in GeoJSON's usual degrees."""
    shape = dict(getattr(value, "__geo_interface__", value))
    if shape["type"] not in ("Feature", "FeatureCollection"):
        shape = {"type": "Feature", "properties": {}, "geometry": shape}
    if shape["type"] == "Feature":
        shape = {"type": "FeatureCollection", "features": [shape]}
    if crs := getattr(value, "crs", None) or layers_crs:
        shape.setdefault("crs", {"type": "name", "properties": {"name": crs_name(crs)}})
    with open(path, "w") as file:
        json.dump(shape, file, default=lambda item: getattr(item, "tolist", item.__str__)())


def columns_of(name: str, value: Any) -> dict[str, Iterable[Any]]:
    """Of a mapping, a data frame, a structured array, or rows of X and Y."""
    names = value.keys() if hasattr(value, "keys") else np.asarray(value).dtype.names
    if names is not None:
        columns = {str(key): np.atleast_1d(np.asarray(value[key], dtype=object)) for key in names}
        return dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
    rows = floats(name, value)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ArgumentError(f"`{name}` has the shape {rows.shape}, and must be rows of X and Y; "
                            "to give more, name the columns, as in {'x': ..., 'height': ...}")
    return {"x": rows[:, 0], "y": rows[:, 1]}


def write_table(path: str, name: str, value: Any) -> None:
    """None and NaN are left empty, which gives that row the job's own value."""
    columns = columns_of(name, value)
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        for row in zip(*columns.values(), strict=True):
            writer.writerow("" if cell is None or cell != cell else str(cell) for cell in row)
