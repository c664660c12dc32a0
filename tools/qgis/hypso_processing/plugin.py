"""The provider, and its life in QGIS."""

from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithms import Cumulative, Load, Sites, Viewshed


class Provider(QgsProcessingProvider):  # type: ignore[misc]
    def id(self) -> str:
        return "hypso"

    def name(self) -> str:
        return "hypso"

    def loadAlgorithms(self) -> None:
        for algorithm in Load, Viewshed, Cumulative, Sites:
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
