"""The C libraries, and their failures as exceptions."""

import contextlib
import os
from pathlib import Path
from typing import Any

from ._binding import INSTALLED_LIBRARIES
from ._binding import ffi as ffi

CData = Any


class Error(Exception):
    """The base of every failure that hypso reports."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class ArgumentError(Error, ValueError):
    """The call itself is wrong."""


class ClosedError(Error, ValueError):
    """The store has been closed."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class FileError(Error, OSError):
    """The system refused a read or a write."""


class DamagedError(Error):
    """The store fails a checksum or an invariant."""


class FormatError(Error):
    """The file is not a store, or is one from a newer release."""


class NotFoundError(Error, KeyError):
    """There is no such store, layer or object."""


class ExistsError(Error):
    """The name is in use."""


class BusyError(Error):
    """Somebody else holds the store, or has changed it."""


class InputError(Error, ValueError):
    """The data given cannot be used."""


class OutsideError(Error, ValueError):
    """A coordinate is off the layer, or on a void."""


class KindError(Error, TypeError):
    """This kind of layer cannot do that."""


class LimitError(Error):
    """The work is past a documented limit or the memory budget."""


class CancelledError(Error):
    """The work was interrupted."""


class Note(UserWarning):
    """What hypso guessed, passed over or approximated."""


class Library:
    """libhypso, libhypso-io and the package's own module, as one namespace."""

    def __init__(self) -> None:
        package = Path(__file__).resolve().parent
        # The folders of the two libraries and of the module: in a build, a wheel and a prefix.
        layouts = [(package / "../../..", package / "../..", package.parent)]
        for place in ["../.hypso.mesonpy.libs", *INSTALLED_LIBRARIES]:
            layouts.append((package / place, package / place, package / place / "hypso"))
        for core, io, modules in layouts:
            if (modules / "hypso-python.so").exists():
                # By their full names, since a wheel holds no symbolic links.
                paths = [max(core.glob("libhypso.so.*.*[0-9]")),
                         max(io.glob("libhypso-io.so.*.*[0-9]")), modules / "hypso-python.so"]
                self._parts = [ffi.dlopen(str(path), ffi.RTLD_NOW | ffi.RTLD_NODELETE)
                               for path in paths]
                return
        raise ImportError("hypso's libraries are not where they were installed; install it again")

    def __getattr__(self, name: str) -> Any:
        for part in self._parts:
            with contextlib.suppress(ffi.error):
                setattr(self, name, getattr(part, name))
                return getattr(part, name)
        raise AttributeError(name)


lib = Library()
NULL: CData = ffi.NULL

FAILURES: dict[int, type[Error]] = {
    lib.HYPSO_ERROR_ARGUMENT: ArgumentError,
    lib.HYPSO_ERROR_MEMORY: OutOfMemoryError,
    lib.HYPSO_ERROR_IO: FileError,
    lib.HYPSO_ERROR_DAMAGED: DamagedError,
    lib.HYPSO_ERROR_FORMAT: FormatError,
    lib.HYPSO_ERROR_NOT_FOUND: NotFoundError,
    lib.HYPSO_ERROR_EXISTS: ExistsError,
    lib.HYPSO_ERROR_BUSY: BusyError,
    lib.HYPSO_ERROR_INPUT: InputError,
    lib.HYPSO_ERROR_OUTSIDE: OutsideError,
    lib.HYPSO_ERROR_KIND: KindError,
    lib.HYPSO_ERROR_LIMIT: LimitError,
    lib.HYPSO_ERROR_CANCELLED: CancelledError,
}


def text_of(pointer: CData) -> str:
    return os.fsdecode(ffi.string(pointer)) if pointer else ""


def version() -> str:
    return text_of(lib.hypso_version())


def check(function: Any, *arguments: object) -> None:
    """Calls a function whose last argument is a hypso_error, and raises its failure."""
    error = ffi.new("hypso_error *")
    if status := function(*arguments, error):
        raise FAILURES.get(status, Error)(text_of(error.message))


def initial(name: str) -> CData:
    """A new struct hypso_NAME, as its _DEFAULTS or _INIT macro makes it."""
    struct = ffi.new(f"hypso_{name} *", getattr(lib, f"initial_hypso_{name}"))
    if struct.size != ffi.sizeof(struct[0]):
        raise Error("this package and its libraries are from different builds; install it again")
    return struct


def fields_of(struct: CData) -> dict[str, Any]:
    names = (name for name, _ in ffi.typeof(struct[0]).fields if name != "size")
    return {name: getattr(struct, name) for name in names}


def crs_of(layer: CData) -> CData:
    crs = initial("crs")
    lib.hypso_layer_crs(layer, crs)
    return crs


def crs_text(layer: CData) -> str | None:
    crs = crs_of(layer)
    return f"EPSG:{crs.epsg}" if crs.epsg else text_of(crs.wkt) or None


def info_of(layer: CData) -> CData:
    info = initial("layer_info")
    lib.hypso_layer_describe(layer, info)
    return info
