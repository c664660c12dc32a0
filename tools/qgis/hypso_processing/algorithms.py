"""The algorithms. Each one's docstring is its help."""

from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QVariant

from .algorithm import STORES, Algorithm, Number, Run

METHODS: list[Any] = [None, "nearest", "bilinear", "cubic", "average", "min", "max"]
POINTS, POLYGONS = core.QgsProcessing.TypeVectorPoint, core.QgsProcessing.TypeVectorPolygon
SITE_FIELDS = {"rank": QVariant.Int, "id": QVariant.String, "height": QVariant.Double,
               "gain": QVariant.Double, "share": QVariant.Double}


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


class Sites(Algorithm):
    """Chooses the sites for masts or lookouts that together see most, from exact viewsheds.

    The candidates are points, or else a lattice of the given spacing, each moved to the most
    promising post of its cell. Give a number of sites, or the share of the area that the fewest
    should see. The sites come best first, each with the km² that it adds.
    """

    title = "Best sites"

    def initAlgorithm(self, _: Any = None) -> None:
        self.add_store()
        self.add_observers("Candidates", optional=True)
        self.add_number("SPACING", "Spacing of candidates (m)")
        self.add(Number("COUNT", "Number of sites", Number.Integer, None, True, 1))
        self.add(Number("SHARE", "Share to see, from 0 to 1", Number.Double, None, True, 0, 1))
        self.add_sight(radius=10000)
        self.add_features("POLYGON", "Area to see", [POLYGONS])
        self.add_features("KEEP", "Sites that exist already", [POINTS])
        self.add(core.QgsProcessingParameterBoolean(
            "LINKED", "The sites must form one network of sight lines", False))
        self.add(core.QgsProcessingParameterFeatureSink("OUTPUT", "Sites", POINTS))
        self.add(core.QgsProcessingParameterRasterDestination("COVERAGE", "Coverage", None, True))
        self.addOutput(core.QgsProcessingOutputNumber("SHARE_SEEN", "Share that is seen"))

    def compute(self, run: Run) -> dict[str, Any]:
        coverage = run.get("OutputLayer", "COVERAGE")
        with run.open(run.get("File", "STORE")) as store:
            sites = run.layer(store).sites(
                run.observers("OBSERVERS"), spacing=run.get("Double", "SPACING"),
                count=run.get("Int", "COUNT"), share=run.get("Double", "SHARE"),
                polygon=run.features("POLYGON"), keep=run.features("KEEP"),
                linked=run.get("Boolean", "LINKED"), coverage=coverage,
                skip_invalid=run.get("Boolean", "SKIP_INVALID"), **run.sight_keywords())
        fields = core.QgsFields()
        for name, kind in SITE_FIELDS.items():
            fields.append(core.QgsField(name, kind))
        sink, destination = run.get("Sink", "OUTPUT", fields, core.QgsWkbTypes.Point, run.crs)
        for site in sites:
            feature = core.QgsFeature(fields)
            feature.setGeometry(core.QgsPoint(site.x, site.y))
            feature.setAttributes([site[name] for name in SITE_FIELDS])
            if not sink.addFeature(feature):
                raise core.QgsProcessingException(f"Cannot write a site: {sink.lastError()}")
        if coverage:
            run.style(coverage, "counts", len(sites) + sites.summary.get("kept", 0))
        return {"OUTPUT": destination, "COVERAGE": coverage, "SHARE_SEEN": sites.summary.share}
