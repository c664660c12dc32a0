"""The algorithms. Each one's docstring is its help."""

from typing import Any

from qgis import core

from .algorithm import STORES, Algorithm, Run

METHODS: list[Any] = [None, "nearest", "bilinear", "cubic", "average", "min", "max"]
POINTS, POLYGONS = core.QgsProcessing.TypeVectorPoint, core.QgsProcessing.TypeVectorPolygon


class Load(Algorithm):
    """Loads elevation rasters into one grid layer of a store. A folder is searched whole, zipped
    tiles included.

    A store that exists is extended, and never replaced. A load is all or nothing, and one that was
    cancelled continues when it is run again.
    """

    title = "Load an archive"

    def initAlgorithm(self, _: Any = None) -> None:
        file = core.QgsProcessingParameterFile
        self.add(file("FOLDER", "Folder of rasters", file.Folder, optional=True))
        self.add(core.QgsProcessingParameterMultipleLayers(
            "RASTERS", "Rasters", core.QgsProcessing.TypeRaster, optional=True))
        self.add(core.QgsProcessingParameterString("LAYER", "Layer of the store", "terrain"))
        self.add(core.QgsProcessingParameterEnum(
            "RESAMPLE", "Resampling", ["none", *METHODS[1:]], defaultValue=0))
        self.add(core.QgsProcessingParameterCrs(
            "ASSIGN_CRS", "CRS of the rasters, whatever they say", optional=True), advanced=True)
        self.add(core.QgsProcessingParameterCrs("TO_CRS", "CRS of a new layer", optional=True),
                 advanced=True)
        self.add_number("FILL_VOIDS", "Fill holes of up to this width (m)", advanced=True)
        store = core.QgsProcessingParameterFileDestination("STORE", "Store", STORES)
        store.setMetadata({"widget_wrapper": {"dontconfirmoverwrite": True}})
        self.add(store)
        self.addOutput(core.QgsProcessingOutputNumber("FILES", "Files loaded"))

    def compute(self, run: Run) -> dict[str, Any]:
        inputs = [run.get("File", "FOLDER"), *(run.get("FileList", "RASTERS") or [])]
        if not any(inputs):
            raise core.QgsProcessingException("Choose a folder, or some rasters")
        systems = {name.lower(): crs.authid() or crs.toWkt() for name in ["ASSIGN_CRS", "TO_CRS"]
                   if (crs := run.get("Crs", name)) and crs.isValid()}
        with run.open(run.get("FileOutput", "STORE"), writes=True) as store:
            layer = store.load(*filter(None, inputs), layer=run.get("String", "LAYER"), as_="grid",
                               resample=METHODS[run.get("Enum", "RESAMPLE")],
                               fill_voids=run.get("Double", "FILL_VOIDS"), **systems)
        return {"STORE": store.path, "FILES": layer.summary and layer.summary.files}


class Viewshed(Algorithm):
    """Finds exactly what can be seen from a point, with the Earth's curvature and refraction.

    In the raster, 1 is visible and 0 is hidden. It lies on the posts of the store's layer.
    """

    title = "Viewshed"

    def initAlgorithm(self, _: Any = None) -> None:
        self.add_store()
        self.add(core.QgsProcessingParameterPoint("AT", "Observer"))
        self.add_sight(radius=None)
        self.add(core.QgsProcessingParameterRasterDestination("OUTPUT", "Viewshed"))
        self.addOutput(core.QgsProcessingOutputNumber("VISIBLE_AREA", "Visible area (km²)"))

    def compute(self, run: Run) -> dict[str, Any]:
        path = run.get("OutputLayer", "OUTPUT")
        with run.open(run.get("File", "STORE")) as store:
            layer = run.layer(store)
            at = run.get("Point", "AT", run.crs)
            view = layer.viewshed((at.x(), at.y()), o=path, **run.sight_keywords())
        run.style(path, "visibility")
        return {"OUTPUT": path, "VISIBLE_AREA": view.summary.visible_area_km2}


class Cumulative(Algorithm):
    """Counts, for each post, the observers that see it.

    For a wind farm, the turbines are the observers: give their tip height as the height of the eye,
    and a person's as that of the targets. Without an area of study, the raster covers what the
    radii reach. A job that was cancelled continues when it is run again into the same file.
    """

    title = "Cumulative viewshed"

    def initAlgorithm(self, _: Any = None) -> None:
        self.add_store()
        self.add_observers("Observers", optional=False)
        self.add_sight(radius=10000)
        self.add_features("POLYGON", "Area of study", [POLYGONS])
        self.add(core.QgsProcessingParameterRasterDestination("OUTPUT", "Cumulative viewshed"))
        self.addOutput(core.QgsProcessingOutputNumber("VISIBLE_AREA", "Visible area (km²)"))

    def compute(self, run: Run) -> dict[str, Any]:
        path = run.get("OutputLayer", "OUTPUT")
        with run.open(run.get("File", "STORE")) as store:
            layer = run.layer(store)
            area = run.features("POLYGON")
            counts = layer.cumulative(run.observers("OBSERVERS"), polygon=area, crop=not area,
                                      skip_invalid=run.get("Boolean", "SKIP_INVALID"), o=path,
                                      **run.sight_keywords())
        run.style(path, "counts", counts.summary.highest_count)
        return {"OUTPUT": path, "VISIBLE_AREA": counts.summary.visible_area_km2}
