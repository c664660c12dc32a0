"""Loading files and arrays."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ._call import TEXT_KEYWORDS, Call, Summary
from ._inputs import choice, crs_name, encoded, floats, is_geographic, is_path, numbers
from ._library import NULL, ArgumentError, CData, NotFoundError, check, ffi, fields_of, lib
from ._raster import Raster
from ._samples import sample_type

KINDS = {word: word for word in [None, "grid", "points", "vectors"]}
UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
POINTS_AT_ONCE = 1 << 16
FILE_KEYWORDS = ("layer only resample precision band variable like fill_voids repeats z_field "
                 f"repair threshold dimensions axes id_field source_layer {TEXT_KEYWORDS}")


def load(call: Call) -> Summary:
    inputs = call.take("inputs")
    if len(inputs) == 1 and isinstance(inputs[0], (list, tuple)) and all(map(is_path, inputs[0])):
        inputs = inputs[0]
    kind = choice("as_", call.take("as_"), KINDS)
    if all(map(is_path, inputs)):
        return load_files(call, inputs, kind)
    if len(inputs) > 1:
        raise ArgumentError("load one array, or one collection of features, at a time")
    if is_geographic(inputs[0]):
        call.given["features"] = inputs[0]
        return load_files(call, [call.file("features")], kind or "vectors")
    if kind == "vectors":
        raise ArgumentError("an array loads as a grid or as points")
    return (load_points if kind == "points" else load_grid)(call, inputs[0])


def take_crs(call: Call, *names: str) -> str | None:
    name = call.only_one(*names)
    return crs_name(call.take(name)) if name else None


def take_step(call: Call) -> list[float] | None:
    return (2 * numbers("step", call.take("step"), 1, 2))[:2] if "step" in call.given else None


def take_unit(call: Call) -> float | None:
    return float(choice("z_unit", call.take("z_unit"), UNITS)) if "z_unit" in call.given else None


def take_nodata(call: Call, default: float = np.nan) -> float:
    nodata = call.take("nodata", default)
    is_none = isinstance(nodata, str) and nodata.lower() == "none"
    return np.nan if is_none else float(floats("nodata", nodata))


def load_files(call: Call, paths: Any, kind: str | None) -> Summary:
    options = call.options("files_options", FILE_KEYWORDS, kind=kind, notes=call.notes,
                           assign_crs=take_crs(call, "assign_crs", "crs"), z_unit=take_unit(call),
                           to_crs=take_crs(call, "to_crs"), step=take_step(call))
    options.nodata = take_nodata(call)
    options.nodata_none = isinstance(call.take("nodata"), str)
    if "classes" in call.given:
        classes = numbers("classes", call.take("classes"), 1, 256)
        if not set(classes) <= set(range(256)):
            raise ArgumentError("`classes` takes whole numbers from 0 to 255")
        call.fill(options, classes=call.new("uint8_t[]", list(map(int, classes))),
                  class_count=len(classes))
    names = [call.new("char[]", encoded("inputs", path)) for path in paths]
    summary = call.options("files_summary")
    call.run(lib.hypso_files_load, call.store, names, len(names), options, summary)
    return Summary(fields_of(summary))


def parsed(call: Call, name: str | None) -> CData:
    crs = ffi.new("hypso_crs **")
    if name is not None:
        check(lib.hypso_crs_parse, encoded("crs", name), crs)
    return call.own(crs[0], lib.hypso_crs_free)


def is_new(call: Call) -> bool:
    layer = ffi.new("hypso_layer **")
    try:
        check(lib.hypso_layer_open, call.store, encoded("layer", call.take("layer")), layer)
    except NotFoundError:
        return True
    lib.hypso_layer_close(layer[0])
    return False


def describe_array(call: Call, given: Any) -> tuple[Any, CData]:
    """The samples, and their hypso_source. A hypso raster brings its own place and voids."""
    own = given if isinstance(given, Raster) else None
    array = np.asanyarray(given)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"heights must be real numbers, not {array.dtype}")
    if array.ndim != 2 or array.size == 0:
        raise ArgumentError(f"heights have the shape {array.shape}, and need rows and columns")
    transform = call.take("transform", own and own.transform)
    if transform is None:
        raise ArgumentError("an array of heights needs a `transform`; for rows of X, Y and Z, "
                            "give `as_='points'`")
    a, b, c, d, e, f = numbers("transform", tuple(transform), 6, 9)[:6]
    if a == 0 or e == 0:
        raise ArgumentError("`transform` is (width of a pixel, 0, west, 0, -height of a pixel, "
                            "north), as in rasterio, and not in the order of GDAL")
    # What has no sample type of its own, or needs NaN for its mask, goes as floats.
    dtype, is_masked = array.dtype.newbyteorder("="), np.any(getattr(array, "mask", False))
    if sample_type(dtype) is None or (is_masked and dtype.kind != "f"):
        dtype = np.result_type(dtype, np.float32) if dtype.itemsize <= 8 else np.dtype(float)
    crs = take_crs(call, "assign_crs", "crs") or (own.crs if own else None)
    source = call.options(
        "source", name="the array", type=sample_type(dtype), scale=take_unit(call), skew=(b, d),
        lattice=((c + (a + b) / 2, f + (d + e) / 2), a, e, *array.shape[::-1]),
        crs=parsed(call, crs))
    source.nodata = take_nodata(call, own.nodata if own else np.nan)
    return array, source


def load_grid(call: Call, given: Any) -> Summary:
    """The library reads pieces of the array, so one that is mapped from a file stays there."""
    array, source = describe_array(call, given)
    dtype = np.dtype(os.fsdecode(ffi.string(lib.hypso_sample_name(source.type))))

    def describe(_: int, described: CData) -> None:
        described[0] = source[0]

    def read(_: CData, column: int, row: int, columns: int, rows: int, samples: CData) -> None:
        part = array[row:row + rows, column:column + columns]
        wanted = np.frombuffer(ffi.buffer(samples, part.size * dtype.itemsize), dtype)
        wanted.reshape(rows, columns)[...] = part
        if np.any(getattr(part, "mask", False)):
            wanted[part.mask.ravel()] = np.nan

    sources = call.options("sources", count=1)
    sources.describe = call.visitor(ffi.typeof(sources.describe), describe)
    sources.read = call.visitor(ffi.typeof(sources.read), read)
    summary, crs = call.options("load_summary"), parsed(call, take_crs(call, "to_crs"))
    if not crs and "like" not in call.given and is_new(call):
        crs, source.crs = source.crs, NULL
    options = call.options("load_options", "layer precision resample like fill_voids", crs=crs,
                           step=take_step(call), transformer=lib.hypso_proj_transformer(),
                           summary=summary)
    call.run(lib.hypso_grid_load, call.store, sources, options)
    if summary.changed_posts:
        call.messages.append(f"{summary.changed_posts} posts that had heights changed by more than "
                             f"10 m, and by up to {summary.largest_change:.4g} m")
    names = "replaced_posts", "changed_posts", "filled_holes", "filled_posts"
    return Summary({name: getattr(summary, name) for name in names})


def load_points(call: Call, given: Any) -> Summary:
    array = np.asanyarray(given)
    if array.ndim != 2 or array.shape[1] != 3:
        raise ArgumentError(f"points have the shape {array.shape}, and must be rows of X, Y and Z")
    options = call.options("points_options", "layer threshold repeats",
                           crs=parsed(call, take_crs(call, "assign_crs", "crs")))
    summary, unit = call.options("points_summary"), take_unit(call) or 1.0

    def add_all() -> None:
        points = ffi.new("hypso_points_load **")
        check(lib.hypso_points_open, call.store, options, points)
        try:
            for first in range(0, len(array), POINTS_AT_ONCE):
                call.advance(b"reading", first, len(array))
                rows = floats("points", array[first:first + POINTS_AT_ONCE]) * (1, 1, unit)
                check(lib.hypso_points_add, points[0],
                      ffi.from_buffer("hypso_point3[]", rows.ravel()), len(rows))
        except BaseException:
            lib.hypso_points_close(points[0], lib.HYPSO_ERROR_CANCELLED, NULL, NULL)
            raise
        check(lib.hypso_points_close, points[0], lib.HYPSO_OK, summary)

    call.work(add_all)
    return Summary(fields_of(summary))
