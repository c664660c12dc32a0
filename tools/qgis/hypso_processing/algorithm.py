"""What the algorithms share: parameters, progress, errors and the styles of results."""

import json
import re
from typing import Any

import hypso
from qgis import core
from qgis.PyQt.QtGui import QColor

Number = core.QgsProcessingParameterNumber
STORES = "hypso stores (*.hypso)"


class Stopped(Exception):
    pass


class Style(core.QgsProcessingLayerPostProcessorInterface):  # type: ignore[misc]
    """Gives a raster the colours of hypso's own maps."""

    def __init__(self, legend: hypso.Summary) -> None:
        super().__init__()
        self.legend = legend

    def postProcessLayer(self, layer: Any, *_: Any) -> None:
        entries = self.legend.entries
        # A class of hypso's is known by where it starts, and one of QGIS's by where it ends.
        ends = [entry.value - 0.5 for entry in entries[1:]] + [float("inf")]
        ramp = core.QgsColorRampShader(entries[0].value, entries[-1].value)
        ramp.setColorRampType(core.QgsColorRampShader.Discrete)
        ramp.setColorRampItemList([ramp.ColorRampItem(end, QColor(*entry.colour), entry.label)
                                   for end, entry in zip(ends, entries, strict=True)])
        shader = core.QgsRasterShader()
        shader.setRasterShaderFunction(ramp)
        layer.setRenderer(core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
        layer.renderer().setOpacity(0.7)


class Run:
    """One run of an algorithm, with its parameters as the Python package takes them."""

    def __init__(self, algorithm: Any, parameters: Any, context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.stage = ""
        self.crs = core.QgsCoordinateReferenceSystem()

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """None for an optional parameter that is left empty."""
        default = self.algorithm.parameterDefinition(name).defaultValue()
        if self.parameters.get(name, default) in (None, "", core.NULL):
            return None
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *more)

    def report(self, stage: str, done: int, total: int) -> None:
        if self.feedback.isCanceled():
            raise Stopped
        if stage != self.stage:
            self.stage = stage
            self.feedback.setProgressText(stage.capitalize())
        self.feedback.setProgress(100 * done / total if total else 0)

    def labelled(self, message: str) -> str:
        """hypso names an option in backticks, where a user of the dialog knows its label."""
        def label(option: re.Match[str]) -> str:
            parameter = self.algorithm.parameterDefinition(option[1].upper())
            return f"“{parameter.description()}”" if parameter else option[0]

        return re.sub(r"`(\w+)`", label, message)

    def open(self, path: str, writes: bool = False) -> hypso.Store:
        return hypso.open(path, "w" if writes else "r", progress=self.report,
                          notes=lambda note: self.feedback.pushWarning(self.labelled(note)))

    def layer(self, store: hypso.Store) -> hypso.Layer:
        layer = store.layer(self.get("String", "LAYER"))
        self.crs.createFromUserInput(layer.crs or "")
        return layer

    def sight_keywords(self) -> dict[str, Any]:
        numbers = {name.lower(): self.get("Double", name)
                   for name in ["HEIGHT", "TARGET_HEIGHT", "RADIUS", "REFRACTION"]}
        return numbers | {"obstacles": self.get("String", "OBSTACLES")}

    def features(self, name: str, **columns: str | None) -> dict[str, Any] | None:
        """As GeoJSON in the store's CRS. Each keyword names the field that gives that column."""
        source = self.get("Source", name)
        if source is None:
            return None
        request = core.QgsFeatureRequest().setDestinationCrs(self.crs,
                                                             self.context.transformContext())
        listed = []
        for feature in source.getFeatures(request):
            if self.feedback.isCanceled():
                raise Stopped
            cells = {column: feature[field] for column, field in columns.items() if field}
            listed.append({"type": "Feature", "id": feature.id(),
                           "geometry": json.loads(feature.geometry().asJson(17)),
                           "properties": {column: None if cell == core.NULL else str(cell)
                                          for column, cell in cells.items()}})
        return {"type": "FeatureCollection", "features": listed}

    def observers(self, name: str) -> dict[str, Any] | None:
        return self.features(name, **{column: self.get("String", f"{column.upper()}_FIELD")
                                      for column in ["id", "height", "radius"]})

    def style(self, path: str, content: str, highest: float = 1) -> None:
        if self.context.willLoadLayerOnCompletion(path):
            # QGIS takes over the C++ half only, so the Python half must be kept alive.
            style = Algorithm.styles[path] = Style(hypso.legend(content, 0, highest))
            self.context.layerToLoadOnCompletionDetails(path).setPostProcessor(style)


class Algorithm(core.QgsProcessingAlgorithm):  # type: ignore[misc]
    title = ""
    styles: dict[str, Style] = {}

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(part.split()) for part in (self.__doc__ or "").split("\n\n"))

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def add(self, parameter: Any, advanced: bool = False) -> None:
        if advanced:
            parameter.setFlags(parameter.flags() | parameter.FlagAdvanced)
        self.addParameter(parameter)

    def add_number(self, name: str, label: str, default: float | None = None,
                   advanced: bool = False) -> None:
        self.add(Number(name, label, Number.Double, default, default is None, 0), advanced)

    def add_store(self) -> None:
        self.add(core.QgsProcessingParameterFile("STORE", "Store", fileFilter=STORES))
        self.add(core.QgsProcessingParameterString(
            "LAYER", "Layer of the store, or a stack as A,B", optional=True))

    def add_sight(self, radius: float | None) -> None:
        self.add_number("HEIGHT", "Height of the eye (m)", 2)
        self.add_number("TARGET_HEIGHT", "Height of the targets (m)", 0)
        self.add_number("RADIUS", "Radius (m)", radius)
        self.add_number("REFRACTION", "Coefficient of refraction (default 1/7)", advanced=True)
        self.add(core.QgsProcessingParameterString(
            "OBSTACLES", "Layer of the tops of obstacles", optional=True), advanced=True)

    def add_features(self, name: str, label: str, kinds: list[int], optional: bool = True) -> None:
        self.add(core.QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional))

    def add_observers(self, label: str, optional: bool) -> None:
        self.add_features("OBSERVERS", label, [core.QgsProcessing.TypeVectorPoint], optional)
        for name, text in {"ID": "name", "HEIGHT": "height (m)", "RADIUS": "radius (m)"}.items():
            self.add(core.QgsProcessingParameterField(
                f"{name}_FIELD", f"Field of each point's {text}",
                parentLayerParameterName="OBSERVERS", optional=True))
        self.add(core.QgsProcessingParameterBoolean(
            "SKIP_INVALID", "Skip invalid points", False), advanced=True)

    def compute(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback)
        try:
            return self.compute(run)
        except Stopped:
            raise core.QgsProcessingException("Cancelled") from None
        except hypso.Error as failure:
            raise core.QgsProcessingException(run.labelled(str(failure))) from None
