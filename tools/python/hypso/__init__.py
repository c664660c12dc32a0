"""hypso, a terrain database in one file.

    with hypso.open("pl.hypso", "w") as store:
        terrain = store.load("poland/")
        heights = terrain.elevation(xs, ys, crs="EPSG:4326")
        terrain.viewshed((20.088, 49.179), height=30, radius=200_000).save("rysy.tif")

Keywords are the options of the command `hypso`, with underscores. Failures are subclasses of
`Error`, and what hypso guesses or passes over is a warning of the class `Note`.
"""

from ._call import Summary
from ._heights import Sourced
from ._layer import Layer
from ._library import (ArgumentError, BusyError, CancelledError, ClosedError, DamagedError, Error,
                       ExistsError, FileError, FormatError, InputError, KindError, LimitError, Note,
                       NotFoundError, OutOfMemoryError, OutsideError)
from ._library import version as _version
from ._panorama import Picture
from ._raster import Raster
from ._results import Feature, Features, Mesh, QueryTable, Table
from ._samples import Tile, Transform, legend
from ._store import Store, open
from ._visibility import Sight, Viewshed

__version__ = _version()
__all__ = [
    "ArgumentError", "BusyError", "CancelledError", "ClosedError", "DamagedError", "Error",
    "ExistsError", "Feature", "Features", "FileError", "FormatError", "InputError", "KindError",
    "Layer", "LimitError", "Mesh", "NotFoundError", "Note", "OutOfMemoryError", "OutsideError",
    "Picture", "QueryTable", "Raster", "Sight", "Sourced", "Store", "Summary", "Table", "Tile",
    "Transform", "Viewshed", "legend", "open",
]

# For tracebacks, help() and pickles, which should not name the private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
