"""The keywords that all batch jobs share, and running such a job."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ._call import Call, Summary
from ._inputs import encoded, is_path
from ._library import NULL, ArgumentError, CData, check, ffi, lib
from ._raster import MAP_KEYWORDS
from ._visibility import read_eye, read_limits

Step = Callable[[CData], object]


def place_sources(call: Call, name: str, columns: str = "columns") -> CData:
    """The places of a keyword, which with `observers` are also those of `along`."""
    sources = call.options("place_sources", "skip_invalid", crs=call.crs, notes=call.notes)
    text = sources.text = call.options("text_options", columns=call.take(columns))
    for keyword, field in [(name, "file"), ("along", "along")][:1 + (name == "observers")]:
        if keyword not in call.given:
            continue
        value = call.take(keyword)
        paths = value if isinstance(value, (list, tuple)) and value else [value]
        if all(map(is_path, paths)):
            call.fill(text, "delimiter decimal skip encoding")
        else:
            paths = [call.file(keyword, "LineString" if field == "along" else None)]
        names = call.new("char *[]", [call.new("char[]", encoded(keyword, path)) for path in paths])
        call.fill(sources, **{"files" if field == "file" else field: names,
                              f"{field}_count": len(paths)})
    if sources.along_count:
        sources.every = call.number("every")
    return sources


class Job:
    """A job is read from the keywords first, and then opened, filled and run on another thread."""

    def __init__(self, call: Call) -> None:
        self.call = call
        self.steps: list[Step] = []
        self.skipped: dict[str, CData] = {}
        self.region: CData = NULL
        self.model = read_limits(call, read_eye(call, call.options("observer")))

    def add_places(self, name: str, function: Any, *model: CData, columns: str = "columns") -> None:
        sources, count = place_sources(self.call, name, columns), self.call.new("uint64_t *")
        self.steps.append(lambda batch: check(function, batch, sources, *model, count))
        if sources.skip_invalid:
            self.skipped[f"{name}_skipped"] = count

    def add_observers(self) -> None:
        """Sets `region` if they stand on a lattice."""
        call = self.call
        if ("spacing" in call.given) == ("observers" in call.given or "along" in call.given):
            raise ArgumentError("give either `spacing`, or `observers` or `along`")
        if "spacing" not in call.given:
            return self.add_places("observers", lib.hypso_observers_add, self.model)
        spacing, self.region = call.number("spacing"), call.region(circle=False)
        self.steps.append(lambda batch: check(lib.hypso_batch_add_lattice, batch, self.region,
                                              spacing, self.model))

    def run(self, open_: Step, save: Any, *arguments: CData) -> Summary:
        def do(summary: CData, error: CData) -> Any:
            batch = ffi.new("hypso_batch **")
            open_(batch)
            try:
                for step in self.steps:
                    step(batch[0])
                return save(batch[0], *arguments, summary, error)
            finally:
                lib.hypso_batch_close(batch[0])

        summary = self.call.summary(do)
        return Summary(summary | {name: count[0] for name, count in self.skipped.items()})


def saving_options(call: Call, path: str | None, sink: CData = NULL) -> CData:
    """`path` is the user's file, beside which the journal lies."""
    saving = call.options("save_batch_options", "journal", sink=sink)
    if path or saving.journal or "into" in call.given:
        call.fill(saving, checkpoint_seconds=call.take("checkpoint"))
    if not path and not saving.journal and "into" in call.given:
        call.fill(saving, journal=f"{call.owner.path}.journal")
    return saving


def raster_options(call: Call, path: str | None) -> CData:
    return call.options("raster_file_options", MAP_KEYWORDS) if path else NULL


def area_of(region: CData) -> CData:
    return region if region.shape != lib.HYPSO_SHAPE_ALL else NULL
