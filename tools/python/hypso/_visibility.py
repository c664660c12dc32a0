"""What one observer sees."""

from __future__ import annotations

from typing import Literal

from ._call import Call, Summary
from ._inputs import Crs, Numbers, Path, choice, choices_of, encoded, numbers
from ._library import NULL, CData, ffi, lib
from ._raster import MAP_KEYWORDS, Raster, RasterQuery
from ._results import Features, QueryTable, Request, Subject

Output = Literal["visible", "required-height", "angle"]


class Sight(Summary):
    """The answer of `los`. It is true if the target is visible."""

    visible: bool
    distance: float
    required_height: float | None
    """The least target height that is seen; None if there is none."""
    obstruction: Summary | None
    """The first: its `x`, `y`, `elevation` and `distance`."""
    fresnel: Summary
    """With a frequency: `clear`, `clearance`, `target_mast`, `observer_mast` and more."""

    def __bool__(self) -> bool:
        return self.visible


class Viewshed(Raster):
    """A raster in which 1 is visible, 0 hidden, and 255 no data, unless `output` says otherwise."""

    @property
    def visible_area(self) -> float:
        """In square metres."""
        return float(self.summary.visible_area_km2) * 1e6

    @property
    def visible_posts(self) -> int:
        """How many posts are seen."""
        return int(self.summary.visible_posts)

    @property
    def eye(self) -> float:
        """The altitude of the eye."""
        return float(self.summary.eye)


def read_curvature(call: Call, options: CData) -> CData:
    call.only_one("flat", "refraction")
    return call.fill(options, "flat refraction")


def read_eye(call: Call, options: CData) -> CData:
    call.only_one("height", "altitude")
    return call.fill(options, "height altitude")


def read_limits(call: Call, options: CData) -> CData:
    if "azimuth" in call.given:
        options.azimuth_from, options.azimuth_to = numbers("azimuth", call.take("azimuth"), 2)
    if "pitch" in call.given:
        options.pitch_low, options.pitch_high = numbers("pitch", call.take("pitch"), 2)
    return call.fill(options, "radius min_radius")


def note_low_targets(call: Call) -> None:
    if "obstacles" in call.given and "target_height" not in call.given:
        call.messages.append("the targets lie on the ground, so even grass among the obstacles "
                             "hides them; give `target_height`, such as 1.7 for a person")


def viewshed_options(call: Call) -> CData:
    options = call.options("viewshed_options", "target_height output resolution",
                           observer=call.point("at"))
    note_low_targets(call)
    return read_limits(call, read_curvature(call, read_eye(call, options)))


class ViewshedQuery(RasterQuery):
    has_observer = True

    def content(self, call: Call) -> str:
        return str(call.take("output", "visible")).replace("visible", "visibility")

    def stream(self, call: Call, sink: CData) -> Summary:
        options, seen = viewshed_options(call), call.options("viewshed_summary")
        call.run(lib.hypso_viewshed, call.layer, options, sink, seen)
        return call.summary(lib.hypso_viewshed_report, call.layer, options, seen, call.notes,
                            quick=True)

    def write(self, call: Call, path: str | None) -> Summary:
        return call.summary(lib.hypso_save_viewshed, call.layer, viewshed_options(call),
                            call.options("raster_file_options", MAP_KEYWORDS),
                            call.destination(path))

    def describe(self, call: Call, file: CData) -> None:
        lib.hypso_raster_file_viewshed(file, viewshed_options(call), NULL)


class StoredQuery(RasterQuery):
    def content(self, call: Call) -> str:
        return "visibility"

    def stream(self, call: Call, sink: CData) -> Summary:
        name = encoded("id", str(call.require("id")))
        call.run(lib.hypso_viewsheds_read, call.layer, name, sink, call.control)
        return call.summary(lib.hypso_save_stored_viewshed, call.layer, name, NULL, NULL, NULL,
                            quick=True)

    def write(self, call: Call, path: str | None) -> Summary:
        return call.summary(lib.hypso_save_stored_viewshed, call.layer,
                            encoded("id", str(call.require("id"))), call.control,
                            call.options("raster_file_options", MAP_KEYWORDS),
                            call.destination(path))


def write_field_of_view(call: Call, path: str) -> Summary:
    return call.summary(lib.hypso_save_field_of_view, call.layer, viewshed_options(call),
                        call.destination(path))


def write_horizon(call: Call, path: str) -> Summary:
    options = call.options("horizon_options", observer=call.point("at"))
    options.step = float("nan")
    read_curvature(call, read_eye(call, call.fill(options, "radius step")))
    return call.summary(lib.hypso_save_horizon, call.layer, options,
                        call.destination(path, "format"))


def write_areas(call: Call, path: str) -> Summary:
    call.run(lib.hypso_save_areas, call.layer, call.destination(path))
    return Summary()


class Visibility(Subject):
    def los(self, from_: Numbers, to: Numbers, *, height: float | None = None,
            altitude: float | None = None, target_height: float | None = None,
            refraction: float | None = None, flat: bool = False, frequency: float | None = None,
            fresnel_share: float | None = None,
            method: Literal["filtered", "verdict", "plain"] | None = None,
            level: int | None = None, tolerance: float | None = None, crs: Crs = None,
            obstacles: str | None = None, obstacle_heights: str | None = None,
            lattice: str | None = None, o: Path | None = None) -> Sight:
        """Whether one point sees another. With `frequency`, in MHz, it also plans a radio link.

        `o` plots the terrain and the sight line, as .svg or .png.
        """
        with self._call(locals()) as call:
            options = call.options("los_options", "target_height", to=call.point("to"),
                                   **{"from": call.point("from_")})
            read_curvature(call, read_eye(call, options))
            radio = NULL if frequency is None else call.options(
                "fresnel_options", "frequency", share=call.take("fresnel_share"))
            way = choice("method", call.take("method", "filtered"),
                         choices_of(ffi.typeof("hypso_sight_method")))
            return Sight(call.summary(lib.hypso_save_los, call.layer, options, radio, way,
                                      call.destination(call.output())))

    def viewshed(self, at: Numbers, *, height: float | None = None, altitude: float | None = None,
                 target_height: float | None = None, radius: float | None = None,
                 min_radius: float | None = None, azimuth: Numbers | None = None,
                 pitch: Numbers | None = None, refraction: float | None = None, flat: bool = False,
                 output: Output | None = None, resolution: float | None = None,
                 level: int | None = None, tolerance: float | None = None, crs: Crs = None,
                 obstacles: str | None = None, obstacle_heights: str | None = None,
                 lattice: str | None = None, map: bool = False, title: str | None = None,
                 width: int | None = None, o: Path | None = None) -> Viewshed:
        """All that can be seen from a point, on the layer's lattice and cut to the radius.

        The eye is 2 m above the ground, unless `height` or `altitude` says otherwise.
        """
        return Viewshed(Request(self, locals()), ViewshedQuery())

    def field_of_view(self, at: Numbers, *, height: float | None = None,
                      altitude: float | None = None, target_height: float | None = None,
                      radius: float | None = None, min_radius: float | None = None,
                      azimuth: Numbers | None = None, pitch: Numbers | None = None,
                      refraction: float | None = None, flat: bool = False, level: int | None = None,
                      tolerance: float | None = None, crs: Crs = None,
                      o: Path | None = None) -> Features:
        """The exact visible part of every facet of a mesh, as polygons with their `area`."""
        return Features(Request(self, locals()), write_field_of_view)

    def stored_viewshed(self, id: str | int, *, map: bool = False, title: str | None = None,
                        width: int | None = None, o: Path | None = None) -> Viewshed:
        """One observer's viewshed, from a layer that `viewsheds(into=...)` made."""
        return Viewshed(Request(self, locals()), StoredQuery())

    def stored_areas(self, *, o: Path | None = None) -> QueryTable:
        """The observers of a layer of viewsheds, and their visible areas."""
        return QueryTable(Request(self, locals()), write_areas)

    def horizon(self, at: Numbers, *, height: float | None = None, altitude: float | None = None,
                radius: float | None = None, step: float | None = None,
                refraction: float | None = None, flat: bool = False, level: int | None = None,
                tolerance: float | None = None, crs: Crs = None, obstacles: str | None = None,
                obstacle_heights: str | None = None, lattice: str | None = None,
                format: Literal["csv", "json", "geojson", "pvgis"] | None = None,
                o: Path | None = None) -> QueryTable:
        """The skyline: for each `azimuth`, its `angle`, `distance`, `x`, `y` and `elevation`.

        It can be saved as a table, as points, as a PVGIS file (.txt), or as a picture.
        """
        return QueryTable(Request(self, locals()), write_horizon)
