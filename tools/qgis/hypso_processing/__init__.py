"""A QGIS plugin that adds hypso's algorithms to Processing."""

from typing import Any


def classFactory(_: Any) -> Any:
    from .plugin import Plugin

    return Plugin()
