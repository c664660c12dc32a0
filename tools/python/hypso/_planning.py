"""Choosing sites, maps of what every post sees, and tiles for web maps."""

from __future__ import annotations

import datetime
from typing import Any, Literal

from ._call import Call, Summary
from ._inputs import Columns, Crs, Numbers, Path, Places, Shapes, is_geographic, is_path, numbers
from ._library import NULL, ArgumentError, CData, Error, check, lib
from ._observers import Job, area_of, raster_options, saving_options
from ._raster import Raster, RasterQuery
from ._results import Request, Subject, Table, read_columns
from ._visibility import note_low_targets, read_curvature

TileFormat = Literal["quantized-mesh", "terrarium", "terrain-rgb", "hillshade"]


def iso(moment: Any) -> Any:
    return moment.isoformat() if isinstance(moment, datetime.date) else moment


class PostMapQuery(RasterQuery):
    can_repeat = False

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def content(self, call: Call) -> str:
        sunlight = "sun-hours" if "date" in call.given else "sunlit"
        return {"total": "visible-area", "sunlight": sunlight}.get(self.kind, self.kind)

    def stream(self, call: Call, sink: CData) -> Summary:
        return self.write(call, None, sink)

    def write(self, call: Call, path: str | None, sink: CData = NULL) -> Summary:
        options = call.options("post_map_options", "height target_height azimuths checks into",
                               kind=self.kind, radius=call.require("radius"),
                               time=iso(call.take("time")), date=iso(call.take("date")),
                               area=area_of(call.region(circle=False)))
        if options.date:
            call.fill(options, "minutes")
        if "sun" in call.given:
            options.sun_azimuth, options.sun_elevation = numbers("sun", call.take("sun"), 2)
        if self.kind == "total":
            note_low_targets(call)
        saving = call.fill(saving_options(call, path, sink), raster=raster_options(call, path))
        return call.summary(lib.hypso_save_post_map, call.layer, read_curvature(call, options),
                            saving, call.destination(path))


def read_cover(job: Job, model: CData) -> None:
    """What holds no polygons is a list of places, and their reader says what else is wrong."""
    call, cover = job.call, job.call.take("cover")
    if cover is None:
        model.area = area_of(job.region or call.region(circle=False))
        return note_low_targets(call)
    is_table = is_path(cover) and str(cover).lower().endswith((".csv", ".txt"))
    if is_geographic(cover) or (is_path(cover) and not is_table):
        try:
            area = {"shape": lib.HYPSO_SHAPE_POLYGON, "polygon": call.polygon("cover")[0]}
            model.area = call.new("hypso_region *", area)
            return note_low_targets(call)
        except Error:
            pass
    job.add_places("cover", lib.hypso_sites_add_places, columns="cover_columns")


class Planning(Subject):
    def sites(
        self, observers: Places | None = None, *, along: Places | None = None,
        every: float | None = None, spacing: float | None = None, count: int | None = None,
        share: float | None = None, cover: Places | None = None, keep: Places | None = None,
        linked: bool = False, link_range: float | None = None, no_move: bool = False,
        effort: float | None = None, height: float | None = None, altitude: float | None = None,
        target_height: float | None = None, radius: float | None = None,
        min_radius: float | None = None, azimuth: Numbers | None = None,
        pitch: Numbers | None = None, bbox: Numbers | None = None, polygon: Shapes | None = None,
        resolution: float | None = None, refraction: float | None = None, flat: bool = False,
        obstacles: str | None = None, obstacle_heights: str | None = None,
        lattice: str | None = None, level: int | None = None, tolerance: float | None = None,
        crs: Crs = None, skip_invalid: bool = False, columns: Columns = None,
        cover_columns: Columns = None, delimiter: str | None = None, decimal: str | None = None,
        skip: int | None = None, encoding: str | None = None, journal: Path | None = None,
        checkpoint: float | None = None, coverage: Path | None = None, crop: bool = False,
        map: bool = False, title: str | None = None, width: int | None = None,
        o: Path | None = None,
    ) -> Table:
        """The `count` candidates that together see most, or the fewest that see a `share`.

        The table has `rank`, `id`, `x`, `y`, `height`, `gain` and `share`, best first. `coverage`
        is a file for the raster of how many of the sites see each post.
        """
        with self._call(locals()) as call:
            job, path = Job(call), call.output()
            job.add_observers()
            candidates = job.steps.pop()
            model = read_curvature(call, call.options("batch_options", "target_height resolution"))
            options = call.options("sites_options", "count share effort linked link_range")
            if job.region and not call.take("no_move"):
                call.fill(options, cell=spacing, region=job.region)
            read_cover(job, model)
            if keep is not None:
                job.add_places("keep", lib.hypso_sites_keep_files, job.model)
            job.steps.append(candidates)
            if coverage is not None and not path:
                call.given.setdefault("journal", call.text("coverage") + b".journal")
            saving = saving_options(call, path)
            if coverage is not None:
                call.fill(saving, "crop", raster=raster_options(call, "coverage"))
            table = path or f"{call.scratch}/table.json"
            summary = job.run(
                lambda batch: check(lib.hypso_sites_open, call.layer, model, options, batch),
                lib.hypso_save_sites, saving, call.text("coverage"), call.destination(table))
            summary.pop("output", None)
            return Table(None if path else read_columns(table), summary)

    def total(
        self, radius: float, *, azimuths: int | None = None, height: float | None = None,
        target_height: float | None = None, checks: int | None = None, bbox: Numbers | None = None,
        polygon: Shapes | None = None, refraction: float | None = None, flat: bool = False,
        obstacles: str | None = None, obstacle_heights: str | None = None,
        lattice: str | None = None, crs: Crs = None, journal: Path | None = None,
        checkpoint: float | None = None, into: str | None = None, map: bool = False,
        title: str | None = None, width: int | None = None, o: Path | None = None,
    ) -> Raster:
        """The total viewshed: the square kilometres that each post sees.

        The azimuths are a sample, so the summary gives the error against some exact viewsheds.
        """
        return Raster(Request(self, locals()), PostMapQuery("total"))

    def sky_view(
        self, radius: float, *, azimuths: int | None = None, height: float | None = None,
        bbox: Numbers | None = None, polygon: Shapes | None = None, refraction: float | None = None,
        flat: bool = False, obstacles: str | None = None, obstacle_heights: str | None = None,
        lattice: str | None = None, crs: Crs = None, journal: Path | None = None,
        checkpoint: float | None = None, into: str | None = None, map: bool = False,
        title: str | None = None, width: int | None = None, o: Path | None = None,
    ) -> Raster:
        """The share of the sky that is open at each post, from 0 to 1."""
        return Raster(Request(self, locals()), PostMapQuery("sky-view"))

    def sunlight(
        self, radius: float, *, time: str | datetime.datetime | None = None,
        date: str | datetime.date | None = None, minutes: float | None = None,
        sun: Numbers | None = None, height: float | None = None, bbox: Numbers | None = None,
        polygon: Shapes | None = None, refraction: float | None = None, flat: bool = False,
        obstacles: str | None = None, obstacle_heights: str | None = None,
        lattice: str | None = None, crs: Crs = None, journal: Path | None = None,
        checkpoint: float | None = None, into: str | None = None, map: bool = False,
        title: str | None = None, width: int | None = None, o: Path | None = None,
    ) -> Raster:
        """1 in the sun and 0 in shade at a `time`, which needs its zone; or hours on a `date`."""
        return Raster(Request(self, locals()), PostMapQuery("sunlight"))

    def tiles(
        self, o: Path, *, format: TileFormat | None = None, zoom: int | Numbers | None = None,
        bbox: Numbers | None = None, lattice: str | None = None,
        crs: Crs = None, voids: Literal["zero", "fill"] | None = None, fill: float | None = None,
        sparse: bool = False, geoid: Path | None = None, tolerance: float | None = None,
        normals: bool = False, gzip: bool = False, checkpoint: float | None = None,
    ) -> Summary:
        """Writes terrain tiles for web maps to a folder, a .pmtiles or an .mbtiles.

        `zoom` is one level, or the lowest and the highest.
        """
        with self._call(locals()) as call:
            options = call.options("tiles_options",
                                   "format voids fill sparse geoid tolerance normals gzip",
                                   crs=call.crs, checkpoint_seconds=call.take("checkpoint"))
            if bbox is not None:
                options.box = call.new("hypso_box *", numbers("bbox", call.take("bbox"), 4))
            if zoom is not None:
                levels = numbers("zoom", call.take("zoom"), 1, 2)
                if not set(levels) <= set(range(lib.HYPSO_MAX_TILE_ZOOM + 1)):
                    raise ArgumentError(f"`zoom` takes levels from 0 to {lib.HYPSO_MAX_TILE_ZOOM}")
                options.min_zoom, options.max_zoom = int(levels[0]), int(levels[-1])
            return call.summary(lib.hypso_save_tiles, call.layer, options,
                                call.destination(call.output()))
