"""The view from a point, as a picture."""

from __future__ import annotations

from ._call import Call, Summary
from ._inputs import Columns, Crs, Numbers, Path, Places, numbers
from ._library import lib
from ._observers import place_sources
from ._results import Request, Result, Subject
from ._visibility import read_curvature, read_eye, read_limits


class Picture(Result[bytes]):
    """A drawing, which shows in a notebook and can be saved as .svg or .png."""

    def _fetch(self, call: Call) -> tuple[bytes, Summary]:
        summary = self._write(call, path := f"{call.scratch}/picture.png")
        with open(path, "rb") as file:
            return file.read(), summary

    def _repr_png_(self) -> bytes:
        return self._get()


def write_panorama(call: Call, path: str) -> Summary:
    options = call.options("panorama_options", observer=call.point("at"))
    file = call.options("panorama_file_options", "title width exaggeration")
    if "pitch" in call.given:
        file.pitch_low, file.pitch_high = numbers("pitch", call.take("pitch"), 2)
        del call.given["pitch"]
    if "objects" in call.given:
        call.fill(file, "target_height", sources=place_sources(call, "objects", "target_columns"))
    read_limits(call, read_curvature(call, read_eye(call, options)))
    return call.summary(lib.hypso_save_panorama, call.layer, options, file, call.destination(path))


class Panoramas(Subject):
    def panorama(
        self, at: Numbers, *, height: float | None = None, altitude: float | None = None,
        azimuth: Numbers | None = None, pitch: Numbers | None = None, radius: float | None = None,
        objects: Places | None = None, target_height: float | None = None,
        refraction: float | None = None, flat: bool = False, level: int | None = None,
        tolerance: float | None = None, obstacles: str | None = None,
        obstacle_heights: str | None = None, lattice: str | None = None, crs: Crs = None,
        skip_invalid: bool = False, target_columns: Columns = None, delimiter: str | None = None,
        decimal: str | None = None, skip: int | None = None, encoding: str | None = None,
        exaggeration: float | None = None, title: str | None = None, width: int | None = None,
        o: Path | None = None,
    ) -> Picture:
        """The view from a point, with its ridge lines and as much of the `objects` as shows.

        The summary lists the objects in the sector, whether they show or not.
        """
        return Picture(Request(self, locals()), write_panorama)
