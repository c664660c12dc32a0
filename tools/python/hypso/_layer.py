"""A layer, with the methods of every subject."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._batch import Batch
from ._call import Summary
from ._heights import Heights
from ._library import crs_text, lib
from ._models import Models
from ._panorama import Panoramas
from ._planning import Planning
from ._shapes import Geometry
from ._visibility import Visibility
from ._volumes import Volumes

if TYPE_CHECKING:
    from ._store import Store


class Layer(Heights, Visibility, Panoramas, Geometry, Volumes, Models, Batch, Planning):
    """One layer of a store, or a stack of its grids. Get it as `store["terrain"]`.

    Each call sees the store as it is then. Many threads may use a layer at once. It pickles as its
    store's path and its name, and survives a fork.

    Keywords are the command's options, with underscores. Coordinates are X and Y, longitude first,
    in the layer's CRS or in `crs`. `o` writes the result straight to a file, as `-o` does.
    """

    def __init__(self, store: Store, name: str, summary: Summary | None = None) -> None:
        self.store, self.name = store, name
        self.summary = summary
        """What the load or the build that returned this object said; else None."""

    def info(self, *, sources: bool = False) -> Summary:
        """All that `hypso info` says of the layer. `sources` adds the files that were loaded."""
        with self._call({}) as call:
            return call.summary(lib.hypso_layer_report, call.layer, bool(sources), quick=True)

    @property
    def kind(self) -> str:
        """Such as "grid", "points", "tin" or "stack"."""
        return str(self.info().kind)

    @property
    def extent(self) -> tuple[float, ...]:
        """West, south, east and north, in the layer's CRS."""
        return tuple(map(float, self.info().extent))

    @property
    def crs(self) -> str | None:
        """An EPSG code, WKT, or None."""
        with self._call({}) as call:
            return crs_text(call.layer)

    def __repr__(self) -> str:
        return f"<hypso.Layer {self.name!r} of {self.store.path!r}>"
