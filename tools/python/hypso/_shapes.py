"""Objects, contours and meshes."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._call import Call, Summary
from ._inputs import Crs, Floats, Numbers, Path, Shapes, numbers
from ._library import NULL, ArgumentError, CData, OutsideError, check, ffi, info_of, lib
from ._results import Features, Mesh, Request, Subject

if TYPE_CHECKING:
    from ._layer import Layer

Mode = Literal["inclusive", "exclusive", "clipped"]


def rows_of(pointer: CData, count: int) -> Floats:
    """A copy of points that have X, Y and Z."""
    return np.frombuffer(ffi.buffer(pointer, 24 * count)).reshape(count, 3).copy()


def objects_options(call: Call) -> CData:
    options = call.options("objects_window_options", "mode", region=call.region()[0])
    if "limits" in call.given:
        info, limits = call.options("objects_info"), call.new("hypso_bounds *")
        check(lib.hypso_objects_describe, call.layer, info)
        axes = max(info.dimensions, 3)
        ends = numbers("limits", np.ravel(call.take("limits")), 2 * (axes - 2))
        limits.low[2:axes], limits.high[2:axes] = ends[0::2], ends[1::2]
        options.limits = limits
    return options


def write_objects(call: Call, path: str) -> Summary:
    return call.summary(lib.hypso_save_objects, call.layer, objects_options(call),
                        call.destination(path))


def write_nearest(call: Call, path: str) -> Summary:
    at = call.point("at", 2, lib.HYPSO_MOST_DIMENSIONS)
    options = call.options("nearest_options", "count ties method", at=at, dimensions=len(at))
    return call.summary(lib.hypso_save_nearest, call.layer, options, call.destination(path))


def write_contours(call: Call, path: str) -> Summary:
    options = call.options("contour_options", box=call.box())
    if call.only_one("interval", "levels") == "levels":
        levels = numbers("levels", call.take("levels"), 1, np.inf)
        call.fill(options, levels=call.new("double[]", levels), level_count=len(levels))
    else:
        call.fill(options, "base", interval=call.require("interval"))
    return call.summary(lib.hypso_save_contours, call.layer, options, bool(call.take("with_z")),
                        call.destination(path))


def choose_mesh(call: Call) -> tuple[CData, Any, Any]:
    """Its options, the function that streams it and the one that saves it."""
    if info_of(call.layer).kind != lib.HYPSO_LAYER_HIERARCHY:
        return call.options("mesh_options", box=call.box()), lib.hypso_mesh, lib.hypso_save_mesh
    if "focus" not in call.given and "eye" not in call.given:
        options = call.options("level_options", "morph", level=call.level, box=call.box())
        return options, lib.hypso_hierarchy_mesh, lib.hypso_save_level
    options = call.options("view_options", "coarsest", finest=call.level, box=call.box())
    if "focus" in call.given:
        options.focus = call.polygon("focus")
    if "eye" in call.given:
        eye = call.new("hypso_point3 *", call.point("eye", 3))
        call.fill(options, "field_of_view pixels", eye=eye)
    return options, lib.hypso_hierarchy_view, lib.hypso_save_view


def write_mesh(call: Call, path: str) -> Summary:
    options, _, save = choose_mesh(call)
    origin = call.new("hypso_point *", call.point("origin")) if "origin" in call.given else NULL
    return call.summary(save, call.whole, options, origin, call.destination(path))


def gather_mesh(call: Call) -> tuple[tuple[Floats, NDArray[np.int64]], Summary]:
    options, stream, _ = choose_mesh(call)
    index = ffi.new("hypso_vertex_index **")
    check(lib.hypso_vertex_index_open, call.layer, index)
    call.own(index[0], lib.hypso_vertex_index_close)
    vertices, corners, highest = [], [], -1

    def add(triangles: CData, count: int) -> None:
        nonlocal highest
        order = np.empty(3 * count, np.int64)
        check(lib.hypso_vertex_index_add, index[0], triangles, count,
              ffi.from_buffer("uint64_t[]", order))
        before = np.maximum.accumulate(np.append(highest, order))
        vertices.append(rows_of(triangles, 3 * count)[order > before[:-1]])
        corners.append(order.reshape(count, 3))
        highest = before[-1]

    call.run(stream, call.whole, options, call.visitor("hypso_triangles_fn", add), NULL)
    if highest < 0:
        raise OutsideError("the layer has no triangles there")
    triangles = np.concatenate(corners)
    return (np.concatenate(vertices), triangles), Summary(triangles=len(triangles),
                                                          vertices=int(highest) + 1)


class Geometry(Subject):
    def objects(self, bbox: Numbers | None = None, *, polygon: Shapes | None = None,
                at: Numbers | None = None, radius: float | None = None, mode: Mode | None = None,
                limits: Numbers | None = None, crs: Crs = None, o: Path | None = None) -> Features:
        """The points, vectors or a TIN's triangles in a box, a polygon or a circle, or all of them.

        `limits` gives a low and a high end for each axis past X and Y.
        """
        return Features(Request(self, locals()), write_objects)

    def extract(self, bbox: Numbers | None = None, *, into: str, polygon: Shapes | None = None,
                at: Numbers | None = None, radius: float | None = None, mode: Mode | None = None,
                limits: Numbers | None = None, crs: Crs = None) -> Layer:
        """Makes a new layer of what `objects` gives."""
        with self._call(locals(), writes=True) as call:
            call.run(lib.hypso_objects_window_into, call.layer, objects_options(call),
                     call.text("into"))
        return self.store[into]

    def points(self, bbox: Numbers | None = None, *, crs: Crs = None) -> Floats:
        """The points of a points layer, as rows of X, Y and Z in the layer's CRS."""
        with self._call(locals()) as call:
            parts = [np.empty((0, 3))]

            def add(points: CData, _: CData, count: int) -> None:
                call.advance(b"reading", len(parts), 0)
                parts.append(rows_of(points, count))

            call.run(lib.hypso_points_read, call.layer, call.box(),
                     call.visitor("hypso_points_fn", add), NULL)
            return np.concatenate(parts)

    def nearest(self, at: Numbers, *, count: int | None = None, ties: bool = False,
                method: Literal["best-first", "block-list"] | None = None, crs: Crs = None,
                o: Path | None = None) -> Features:
        """The objects nearest to a point, nearest first, each with its `distance` in metres."""
        return Features(Request(self, locals()), write_nearest)

    def remove(self, ids: Iterable[int]) -> None:
        """Deletes objects from a points or vectors layer. If an id is unknown, none is deleted."""
        with self._call({}, writes=True) as call:
            listed = [operator.index(number) for number in ids]
            if not all(0 <= number < 2**63 for number in listed):
                raise ArgumentError("`ids` must be from 0 to 2**63 - 1")
            options = call.options("editor_options", layer=self.name, create=False)

            def edit(error: CData) -> int:
                editor = ffi.new("hypso_editor **")
                status = lib.hypso_editor_open(call.store, options, editor, error)
                if not status:
                    status = lib.hypso_editor_remove(editor[0], listed, len(listed), error)
                    status = lib.hypso_editor_close(editor[0], status, error)
                return int(status)

            call.run(edit)

    def contour(self, interval: float | None = None, *, base: float | None = None,
                levels: Numbers | None = None, with_z: bool = False, bbox: Numbers | None = None,
                level: int | None = None, tolerance: float | None = None,
                lattice: str | None = None, crs: Crs = None, o: Path | None = None) -> Features:
        """Contour lines, each with an `elevation` and with higher ground on its right."""
        return Features(Request(self, locals()), write_contours)

    def mesh(self, bbox: Numbers | None = None, *, level: int | None = None,
             tolerance: float | None = None, morph: float | None = None,
             focus: Shapes | None = None, eye: Numbers | None = None,
             field_of_view: float | None = None, pixels: int | None = None,
             coarsest: int | None = None, origin: Numbers | None = None, lattice: str | None = None,
             crs: Crs = None, o: Path | None = None) -> Mesh:
        """The surface as triangles. A hierarchy gives one level, or a seamless view of several."""
        return Mesh(Request(self, locals()), write_mesh, gather_mesh)
