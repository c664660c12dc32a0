"""Jobs for many observers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ._call import Call, Summary
from ._inputs import Columns, Crs, Numbers, Path, Places, Shapes
from ._library import NULL, CData, check, lib
from ._observers import Job, area_of, raster_options, saving_options
from ._raster import Raster, RasterQuery
from ._results import Request, Subject, Table, read_columns
from ._visibility import note_low_targets, read_curvature


def run_job(job: Job, options: CData, saving: CData, path: str | None) -> Summary:
    call = job.call
    read_curvature(call, call.fill(options, "target_height step resolution into"))
    return job.run(lambda batch: check(lib.hypso_batch_open, call.layer, options, batch),
                   lib.hypso_save_batch, saving, call.destination(path))


class CumulativeQuery(RasterQuery):
    can_repeat = False

    def content(self, call: Call) -> str:
        return "counts"

    def stream(self, call: Call, sink: CData) -> Summary:
        return self.write(call, None, sink)

    def write(self, call: Call, path: str | None, sink: CData = NULL) -> Summary:
        job, options = Job(call), call.options("batch_options", job="cumulative")
        job.add_observers()
        if not job.region:
            options.area = area_of(call.region(circle=False))
        elif area_of(job.region) and call.take("clip"):
            options.area = job.region
        note_low_targets(call)
        saving = call.fill(saving_options(call, path, sink), "crop areas",
                           raster=raster_options(call, path))
        return run_job(job, options, saving, path)


class Batch(Subject):
    def _tabulate(self, kind: str, keywords: Mapping[str, Any]) -> Table:
        with self._call(keywords, writes=keywords.get("into") is not None) as call:
            job, options, path = Job(call), call.options("batch_options", job=kind), call.output()
            if "targets" in call.given:
                job.add_places("targets", lib.hypso_targets_add, columns="target_columns")
            if "frequency" in call.given:
                call.fill(options, "frequency fresnel_share")
            if kind == "viewsheds":
                note_low_targets(call)
            job.add_observers()
            table = path or f"{call.scratch}/table.json"
            summary = run_job(job, options, saving_options(call, path), table)
            del summary["output"]
            return Table(None if path else read_columns(table, kind == "horizons"), summary)

    def cumulative(
        self, observers: Places | None = None, *, along: Places | None = None,
        every: float | None = None, spacing: float | None = None, height: float | None = None,
        altitude: float | None = None, target_height: float | None = None,
        radius: float | None = None, min_radius: float | None = None,
        azimuth: Numbers | None = None, pitch: Numbers | None = None, bbox: Numbers | None = None,
        polygon: Shapes | None = None, clip: bool = False, crop: bool = False,
        resolution: float | None = None, refraction: float | None = None, flat: bool = False,
        obstacles: str | None = None, obstacle_heights: str | None = None,
        lattice: str | None = None, level: int | None = None, tolerance: float | None = None,
        crs: Crs = None, skip_invalid: bool = False, columns: Columns = None,
        delimiter: str | None = None, decimal: str | None = None, skip: int | None = None,
        encoding: str | None = None, journal: Path | None = None, checkpoint: float | None = None,
        areas: Path | None = None, into: str | None = None, map: bool = False,
        title: str | None = None, width: int | None = None, o: Path | None = None,
    ) -> Raster:
        """For each post, how many observers see it. The summary gives the area of each count.

        `observers` are files, rows of X and Y, named columns such as a data frame's, or features.
        With `o` or `into`, the counts are not held, and a job that was stopped continues.
        """
        return Raster(Request(self, locals()), CumulativeQuery())

    def viewsheds(
        self, observers: Places | None = None, *, along: Places | None = None,
        every: float | None = None, spacing: float | None = None, height: float | None = None,
        altitude: float | None = None, target_height: float | None = None,
        radius: float | None = None, min_radius: float | None = None,
        azimuth: Numbers | None = None, pitch: Numbers | None = None, bbox: Numbers | None = None,
        polygon: Shapes | None = None, resolution: float | None = None,
        refraction: float | None = None, flat: bool = False, obstacles: str | None = None,
        obstacle_heights: str | None = None, lattice: str | None = None, level: int | None = None,
        tolerance: float | None = None, crs: Crs = None, skip_invalid: bool = False,
        columns: Columns = None, delimiter: str | None = None, decimal: str | None = None,
        skip: int | None = None, encoding: str | None = None, journal: Path | None = None,
        checkpoint: float | None = None, into: str | None = None, o: Path | None = None,
    ) -> Table:
        """Each observer's visible area. `into` keeps the viewsheds, for `stored_viewshed`."""
        return self._tabulate("viewsheds", locals())

    def intervisibility(
        self, observers: Places | None = None, targets: Places | None = None, *,
        along: Places | None = None, every: float | None = None, spacing: float | None = None,
        height: float | None = None, altitude: float | None = None,
        target_height: float | None = None, radius: float | None = None,
        min_radius: float | None = None, azimuth: Numbers | None = None,
        pitch: Numbers | None = None, frequency: float | None = None,
        fresnel_share: float | None = None, bbox: Numbers | None = None,
        polygon: Shapes | None = None, refraction: float | None = None, flat: bool = False,
        obstacles: str | None = None, obstacle_heights: str | None = None,
        lattice: str | None = None, level: int | None = None, tolerance: float | None = None,
        crs: Crs = None, skip_invalid: bool = False, columns: Columns = None,
        target_columns: Columns = None, delimiter: str | None = None, decimal: str | None = None,
        skip: int | None = None, encoding: str | None = None, journal: Path | None = None,
        checkpoint: float | None = None, o: Path | None = None,
    ) -> Table:
        """A row from each observer to every target, or to every other observer, in its radius."""
        return self._tabulate("intervisibility", locals())

    def horizons(
        self, observers: Places | None = None, *, along: Places | None = None,
        every: float | None = None, spacing: float | None = None, height: float | None = None,
        altitude: float | None = None, radius: float | None = None, azimuth: Numbers | None = None,
        step: float | None = None, bbox: Numbers | None = None, polygon: Shapes | None = None,
        refraction: float | None = None, flat: bool = False, obstacles: str | None = None,
        obstacle_heights: str | None = None, lattice: str | None = None, level: int | None = None,
        tolerance: float | None = None, crs: Crs = None, skip_invalid: bool = False,
        columns: Columns = None, delimiter: str | None = None, decimal: str | None = None,
        skip: int | None = None, encoding: str | None = None, journal: Path | None = None,
        checkpoint: float | None = None, o: Path | None = None,
    ) -> Table:
        """The rows of `horizon` for every observer, each with the observer's `id`."""
        return self._tabulate("horizons", locals())
