"""The one handle on a file that a process may have, which all its Store objects share."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ._library import NULL, BusyError, CData, check, ffi, initial, lib

KEPT_LAYERS = 4
# A child holds its parent's locks from the fork until it first runs.
FORK_SECONDS = 2


class Access(NamedTuple):
    mode: int
    threads: int
    memory: int

    @property
    def writes(self) -> bool:
        return self.mode in (lib.HYPSO_OPEN_WRITE, lib.HYPSO_OPEN_CREATE)


@dataclass
class OpenLayer:
    """A snapshot, which is kept between calls for its page cache."""

    handle: CData = NULL
    notes: list[str] = field(default_factory=list)
    users: int = 1

    def release(self) -> None:
        self.users -= 1
        if self.users == 0:
            lib.hypso_layer_close(self.handle)


class Connection:
    """Open while a store or a call uses it. A call that needs other access opens it anew."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.stores: set[object] = set()
        self.start_afresh()

    def start_afresh(self) -> None:
        self.lock = threading.RLock()
        self.handle: CData = NULL
        self.access: Access | None = None
        self.calls = 0
        self.revision = -1
        self.layers: dict[Hashable, OpenLayer] = {}

    def forget_layers(self) -> None:
        while self.layers:
            self.layers.popitem()[1].release()

    def close(self) -> None:
        self.forget_layers()
        handle, self.handle, self.access = self.handle, NULL, None
        lib.hypso_store_close(handle)

    def close_if_unused(self) -> None:
        if self.calls == 0 and not self.stores:
            self.close()

    def open(self, access: Access) -> None:
        options, handle = initial("store_options"), ffi.new("hypso_store **")
        options.mode, options.threads, options.memory = access
        while True:
            try:
                check(lib.hypso_store_open, os.fsencode(self.path), options, handle)
                break
            except BusyError:
                if time.monotonic() > last_fork + FORK_SECONDS:
                    raise
                time.sleep(0.01)
        self.handle, self.access = handle[0], access

    def remove_store(self, token: object) -> None:
        """The garbage collector may call this on a thread that the lock's holder waits for."""
        self.stores.discard(token)
        if self.lock.acquire(timeout=1):
            try:
                self.close_if_unused()
            finally:
                self.lock.release()

    @contextlib.contextmanager
    def use(self, access: Access) -> Iterator[CData]:
        with self.lock:
            now = self.access
            can_serve = now is not None and (now.writes or not access.writes)
            if not can_serve and self.calls:
                raise BusyError(f"{self.path} is being read in this process; write afterwards")
            is_exact = now is not None and now[1:] == access[1:] and (
                now.writes or now.mode == access.mode)
            self.calls += 1
            try:
                if self.calls == 1 and not (can_serve and is_exact):
                    self.close()
                    self.open(access)
            except BaseException:
                self.calls -= 1
                raise
        process = os.getpid()
        try:
            yield self.handle
        finally:
            with self.lock:
                self.calls -= process == os.getpid()
                self.close_if_unused()

    def catch_up(self, forget_all: bool = False) -> None:
        """Lets go of the snapshots that a write, by any process, has outdated."""
        revision = ffi.new("uint64_t *")
        with self.lock:
            check(lib.hypso_store_revision, self.handle, revision)
            if forget_all or revision[0] != self.revision:
                self.forget_layers()
                self.revision = revision[0]

    @contextlib.contextmanager
    def use_layer(self, key: Hashable, open_: Callable[[OpenLayer], None]) -> Iterator[OpenLayer]:
        with self.lock:
            self.catch_up()
            layer = self.layers.pop(key, None)
            if layer is None:
                layer = OpenLayer()
                try:
                    open_(layer)
                except BaseException:
                    layer.release()
                    raise
            layer.users += 1
            self.layers[key] = layer
            if len(self.layers) > KEPT_LAYERS:
                self.layers.pop(next(iter(self.layers))).release()
        process = os.getpid()
        try:
            yield layer
        finally:
            if process == os.getpid():
                with self.lock:
                    layer.release()

    @contextlib.contextmanager
    def closed(self) -> Iterator[None]:
        """For work that replaces the file."""
        with self.lock:
            if self.calls:
                raise BusyError(f"{self.path} is in use in this process")
            self.close()
            yield


connections: dict[str, Connection] = {}
last_fork = -float("inf")


def connection_to(path: str) -> Connection:
    real = os.path.realpath(path)
    return connections.setdefault(real, Connection(real))


def note_fork() -> None:
    global last_fork
    last_fork = time.monotonic()


def abandon_inherited() -> None:
    """A handle must not be used or closed after a fork. The child opens its own when it needs."""
    for connection in connections.values():
        lib.hypso_store_abandon(connection.handle)
        connection.start_afresh()


os.register_at_fork(after_in_parent=note_fork, after_in_child=abandon_inherited)
