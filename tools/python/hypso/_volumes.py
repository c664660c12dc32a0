"""Volumes between a surface and a level, or another surface."""

from __future__ import annotations

from ._call import Call, Summary
from ._inputs import Crs, Numbers, Path, Shapes, numbers
from ._library import NULL, CData, lib
from ._raster import MAP_KEYWORDS, Raster, RasterQuery
from ._results import Request, Subject


def exact_region(call: Call) -> CData:
    """A box of another CRS is turned and bent in the layer's, where its bounds hold too much."""
    region = call.region(circle=False)
    if region.shape == lib.HYPSO_SHAPE_BOX and call.transform:
        ring = call.new("hypso_point[]", lib.HYPSO_OUTLINE_POINTS)
        lib.hypso_transform_outline(call.transform, numbers("bbox", call.take("bbox"), 4), ring)
        region.shape = lib.HYPSO_SHAPE_POLYGON
        region.polygon = ring, call.new("size_t *", len(ring)), 1
    return region


def read_pair(call: Call) -> tuple[CData, CData, CData]:
    """The two surfaces, and the options for comparing them."""
    call.require("against")
    options = call.options("cut_fill_options", "resolution", region=exact_region(call)[0],
                           transformer=lib.hypso_proj_transformer())
    return call.layer, call.against, options


class DifferenceQuery(RasterQuery):
    def content(self, call: Call) -> str:
        return "difference"

    def stream(self, call: Call, sink: CData) -> Summary:
        call.run(lib.hypso_difference, *read_pair(call), sink)
        return Summary()

    def write(self, call: Call, path: str | None) -> Summary:
        file = call.options("raster_file_options", MAP_KEYWORDS) if path else NULL
        return call.summary(lib.hypso_save_cut_fill, *read_pair(call), file, call.destination(path))


class Volumes(Subject):
    def volume(self, *, above: float | None = None, below: float | None = None,
               against: str | None = None, polygon: Shapes | None = None,
               bbox: Numbers | None = None, level: int | None = None,
               tolerance: float | None = None, lattice: str | None = None,
               against_level: int | None = None, against_lattice: str | None = None,
               crs: Crs = None) -> Summary:
        """Cubic metres, and the square metres under them.

        `above` or `below` a level, it gives the `volume` and its `area`. `against` the name of
        another surface, it gives the `cut`, the `fill` and the `net`, with their areas.
        """
        with self._call(locals()) as call:
            side = call.only_one("above", "below", "against") or "above"
            if side == "against":
                return DifferenceQuery().write(call, None)
            options = call.options("volume_options", level=call.number(side), below=side == "below",
                                   region=exact_region(call)[0])
            return call.summary(lib.hypso_volume_report, call.layer, options, call.notes)

    def difference(self, against: str, *, polygon: Shapes | None = None,
                   bbox: Numbers | None = None, resolution: float | None = None,
                   level: int | None = None, tolerance: float | None = None,
                   lattice: str | None = None, against_level: int | None = None,
                   against_lattice: str | None = None, crs: Crs = None, map: bool = False,
                   title: str | None = None, width: int | None = None,
                   o: Path | None = None) -> Raster:
        """The height of this surface less that of another, with NaN where either has none."""
        return Raster(Request(self, locals()), DifferenceQuery())
