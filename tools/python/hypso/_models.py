"""Building layers from layers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from ._inputs import Crs, Numbers, numbers
from ._library import ArgumentError, lib
from ._results import Subject

if TYPE_CHECKING:
    from ._layer import Layer

Patch = Literal["average", "upper", "lower", "ruled", "quadric"]


class Models(Subject):
    def build_grid(self, into: str, *, resolution: float | None = None, like: str | None = None,
                   rule: Literal["highest", "lowest", "mean"] | None = None,
                   field: str | None = None, fill_voids: float | None = None,
                   precision: float | None = None) -> Layer:
        """Makes a grid from points, from a surface, or from the heights of polygons."""
        with self._call(locals(), writes=True) as call:
            options = call.options("grid_build_options",
                                   "into resolution like rule field fill_voids precision",
                                   source=self.name)
            summary = call.summary(lib.hypso_grid_build_noted, call.store, options, call.notes)
        return self.store._made(into, summary)

    def build_rqt(self, into: str, *, tolerance: float, rule: Literal[4, 8] | None = None,
                  method: Literal["top-down", "bottom-up"] | None = None, block: int | None = None,
                  bbox: Numbers | None = None, crs: Crs = None) -> Layer:
        """Meshes a grid as a restricted quadtree, within `tolerance` metres of every post."""
        with self._call(locals(), writes=True) as call:
            options = call.options("rqt_options", "into tolerance rule method block",
                                   source=self.name, box=call.box())
            call.run(lib.hypso_rqt_build, call.store, options)
        return self.store._made(into)

    def build_patches(self, into: str, *, tolerance: float, surface: Patch | None = None,
                      bbox: Numbers | None = None, crs: Crs = None) -> Layer:
        """Approximates a grid by a quadtree of simple surfaces, within `tolerance` metres."""
        with self._call(locals(), writes=True) as call:
            options = call.options("patches_options", "into tolerance surface", source=self.name,
                                   box=call.box())
            call.run(lib.hypso_patches_build, call.store, options)
        return self.store._made(into)

    def build_tin(self, into: str, *, tolerance: float | None = None,
                  method: Literal["incremental", "bjorke"] | None = None, lines: str | None = None,
                  bbox: Numbers | None = None, crs: Crs = None) -> Layer:
        """Makes a Delaunay TIN of points or a grid. A `tolerance` lets it leave points out.

        `lines` names a layer of breaklines, which become edges.
        """
        with self._call(locals(), writes=True) as call:
            options = call.options("tin_options", "into tolerance method lines", source=self.name,
                                   box=call.box())
            if tolerance is not None and options.tolerance < 0:
                raise ArgumentError("`tolerance` must be 0 or more metres")
            summary = call.summary(lib.hypso_tin_build_noted, call.store, options, call.notes)
        return self.store._made(into, summary)

    def build_hierarchy(self, into: str, *, tolerances: Numbers | None = None,
                        method: Literal["adaptive", "ternary", "refined"] | None = None,
                        significance: Literal[1, 2, 3, 4] | None = None, lines: str | None = None,
                        bbox: Numbers | None = None, crs: Crs = None) -> Layer:
        """Makes triangulations of the surface at several levels of detail."""
        with self._call(locals(), writes=True) as call:
            options = call.options("hierarchy_options", "into method lines", source=self.name,
                                   box=call.box())
            if options.method == lib.HYPSO_HIERARCHY_ADAPTIVE:
                call.fill(options, "significance")
            if tolerances is not None:
                listed = numbers("tolerances", call.take("tolerances"), 1,
                                 lib.HYPSO_MOST_TOLERANCES)
                call.fill(options, tolerances=call.new("double[]", listed),
                          tolerance_count=len(listed))
            summary = call.summary(lib.hypso_hierarchy_build_noted, call.store, options, call.notes)
        return self.store._made(into, summary)
