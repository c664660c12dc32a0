"""Python and the command give equal results, and Python has all that the command has."""

import inspect
import json
import re
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, ROOT, hills, read_raster, write_raster
from conftest import hypso as command
from las import las_bytes
from python_package import hypso

sys.path.insert(0, str(ROOT / "tests" / "compatibility"))
from interface import command_facts  # noqa: E402

# Each method, and the command that it stands for.
COMMANDS = {
    "Store.load": "load", "Store.synth": "synth", "Store.info": "info", "Store.check": "check",
    "Store.backup": "backup", "Store.compact": "compact", "Store.drop": "drop",
    "Store.refresh": "refresh", "Store.__init__": "*", "Store.layer": "*",
    "elevation": "elevation", "elevation_table": "elevation", "profile": "profile",
    "window": "window", "objects": "window", "extract": "window", "viewshed": "viewshed",
    "field_of_view": "viewshed", "stored_viewshed": "viewshed", "stored_areas": "viewshed",
    "los": "los", "horizon": "horizon", "mesh": "mesh", "contour": "contour", "volume": "volume",
    "nearest": "nearest", "remove": "remove", "difference": "volume", "panorama": "panorama",
    **{f"build_{kind}": f"build {kind}" for kind in ["grid", "rqt", "patches", "tin", "hierarchy"]},
    **{job: f"batch {job}".replace("_", "-")
       for job in ["cumulative", "viewsheds", "intervisibility", "horizons", "sites", "total",
                   "sky_view", "sunlight", "tiles"]},
}
RENAMED = {"from": "from_", "as": "as_", "3d": "with_z"}
# What has no keyword of its own name, and why. The reference page gives the same reasons.
LEFT_OUT = {
    "serve": "a server is a process of its own",
    "--mpi": "the ranks of a cluster are processes of the command",
    "--copy": "it is for --mpi",
    "* --layer": "a layer is an object",
    "* --json": "results are objects",
    "* --quiet": "notes are warnings, and progress is a callback",
    "* --stats": "Store.stats() gives the counters",
    "elevation --at": "it is x and y",
}

CRS = "EPSG:32633"
AT, FAR = (501500, 5498700), (502600, 5499500)
BOX = (500600, 5498200, 502100, 5499400)
DEGREES = {"crs": "EPSG:4326"}
AT_DEGREES, FAR_DEGREES = (15.02, 49.64), (15.035, 49.648)
BOX_DEGREES = (15.01, 49.635, 15.03, 49.645)
RING = [[500500, 5498000], [502500, 5498300], [501400, 5499700], [500500, 5498000]]

# The method, the layer, the file that both write, and the options.
CASES = [
    ("Store.load", "new", None, {"inputs": "ground.tif", "z_unit": "ft", "precision": 0.5}),
    ("Store.load", "new", None, {"inputs": "ground.tif", "resample": "cubic", "step": (40, 50),
                                 "to_crs": "EPSG:25833", "fill_voids": 200, "nodata": -1}),
    ("Store.load", "new", None, {"inputs": "trees.tif", "like": "terrain", "nodata": "none",
                                 "band": 1, "assign_crs": CRS}),
    ("Store.load", "new", None, {"inputs": "survey.las", "classes": (2, 9), "threshold": 20,
                                 "repeats": "lowest"}),
    ("Store.load", "new", None, {"inputs": "places.csv", "as_": "points", "delimiter": "comma",
                                 "columns": ("x", "y", "height"), "decimal": "point", "skip": 0}),
    ("Store.load", "new", None, {"inputs": "roads.geojson", "id_field": "code", "repair": True,
                                 "dimensions": 3, "axes": "code"}),
    ("Store.synth", "new", None, {"size": 40, "seed": 5, "spacing": 10}),
    ("Store.info", None, None, {"sources": True}),
    ("Store.check", "tin", None, {}),
    ("Store.refresh", "tin", None, {"rebuild": True}),
    ("Store.drop", "rqt", None, {}),
    ("remove", "roads", None, {"ids": (2, 3)}),
    ("extract", "roads", None, {"into": "new", "bbox": BOX, "mode": "clipped"}),
    ("build_grid", "survey", None, {"into": "new", "resolution": 100, "rule": "highest",
                                    "fill_voids": 150, "precision": 0.1}),
    ("build_grid", "roads", None, {"into": "new", "like": "terrain", "field": "code"}),
    ("build_rqt", "terrain", None, {"into": "new", "tolerance": 9, "rule": 8,
                                    "method": "bottom-up", "block": 8, "bbox": BOX}),
    ("build_patches", "terrain", None, {"into": "new", "tolerance": 9, "surface": "upper",
                                        "bbox": BOX_DEGREES, **DEGREES}),
    ("build_tin", "survey", None, {"into": "new", "tolerance": 4, "method": "bjorke"}),
    ("build_hierarchy", "terrain", None, {"into": "new", "tolerances": (40, 20), "significance": 2,
                                          "bbox": BOX_DEGREES, **DEGREES}),
    ("build_hierarchy", "tin", None, {"into": "new", "method": "refined", "lines": "roads"}),
    ("elevation_table", "terrain", "json", {"points": "places.csv", "interpolation": "cubic"}),
    ("elevation_table", "trees,terrain", "json", {"points": "places.csv", "source": True}),
    ("elevation_table", "levels", "json", {"points": "places.csv", "level": 0}),
    ("profile", "terrain", "json", {"from_": AT_DEGREES, "to": FAR_DEGREES, **DEGREES}),
    ("profile", "tin", "svg", {"from_": AT, "to": (0, 0), "samples": 30}),
    ("window", "terrain", "tif", {}),
    ("window", "terrain", "tif", {"bbox": BOX_DEGREES, "resolution": 70, **DEGREES}),
    ("window", "trees,terrain", "tif", {"polygon": "area.geojson", "lattice": "trees"}),
    ("window", "rqt", "csv", {"at": AT, "radius": 200}),
    ("window", "terrain", "svg", {"map": True, "title": "Hill", "width": 500, "content": "values"}),
    ("objects", "roads", "geojson", {"polygon": "area.geojson", "mode": "clipped"}),
    ("objects", "survey", "geojson", {"at": AT, "radius": 900, "limits": (150, 250)}),
    ("nearest", "roads", "geojson", {"at": AT_DEGREES, "count": 3, "ties": True,
                                     "method": "block-list", **DEGREES}),
    ("viewshed", "terrain", "tif", {"at": AT_DEGREES, "height": 30, "radius": 2000, **DEGREES}),
    ("viewshed", "terrain", "tif", {"at": AT, "altitude": 400, "min_radius": 200, "flat": True,
                                    "azimuth": (300, 100), "pitch": (-20, 5), "target_height": 3}),
    ("viewshed", "terrain", "tif", {"at": AT, "obstacles": "trees", "refraction": 0.25,
                                    "output": "required-height"}),
    ("viewshed", "rqt", "tif", {"at": AT, "resolution": 50, "output": "angle"}),
    ("viewshed", "terrain", "png", {"at": AT, "obstacle_heights": "trees", "altitude": 900}),
    ("field_of_view", "tin", "geojson", {"at": AT, "height": 20, "radius": 700}),
    ("stored_viewshed", "masts", "tif", {"id": "b"}),
    ("stored_areas", "masts", "json", {}),
    ("los", "terrain", None, {"from_": AT_DEGREES, "to": FAR_DEGREES, "obstacles": "trees",
                              **DEGREES}),
    ("los", "terrain", "svg", {"from_": AT, "to": FAR, "height": 90, "frequency": 900,
                               "fresnel_share": 0.5}),
    ("los", "levels", None, {"from_": AT, "to": FAR, "method": "plain", "tolerance": 45}),
    ("horizon", "terrain", "json", {"at": AT_DEGREES, "step": 10, "radius": 900, **DEGREES}),
    ("horizon", "tin", "dat", {"at": AT, "format": "pvgis", "altitude": 350}),
    ("contour", "terrain", "geojson", {"interval": 50, "base": 5, "bbox": BOX}),
    ("contour", "rqt", "geojson", {"levels": (200, 260), "with_z": True}),
    ("mesh", "tin", "obj", {"bbox": BOX}),
    ("mesh", "levels", "obj", {"level": 1, "morph": 0.5}),
    ("mesh", "levels", "obj", {"eye": (*AT, 900), "pixels": 30, "field_of_view": 70}),
    ("mesh", "levels", "glb", {"focus": "area.geojson", "coarsest": 0, "origin": AT}),
    ("cumulative", "terrain", "tif", {"observers": "places.csv", "radius": 700, "crop": True,
                                      "target_height": 2, "azimuth": (10, 300), "checkpoint": 5}),
    ("cumulative", "terrain", "tif", {"spacing": 600, "bbox": BOX, "clip": True, "into": "new",
                                      "height": 15, "obstacles": "trees", "min_radius": 100}),
    ("cumulative", "terrain", "svg", {"along": "roads.geojson", "every": 900, "map": True,
                                      "polygon": "area.geojson", "width": 500}),
    ("viewsheds", "rqt", "json", {"observers": ["places.csv", "more.csv"], "resolution": 60,
                                  "skip_invalid": True, "pitch": (-9, 9), "into": "new"}),
    ("intervisibility", "terrain", "json", {"observers": "places.csv", "flat": True}),
    ("intervisibility", "terrain", "json", {"spacing": 900, "targets": "places.csv",
                                            "target_columns": "height=height", "altitude": 390,
                                            "frequency": 900}),
    ("horizons", "terrain", "json", {"observers": "places.csv", "step": 30, "refraction": 0.2}),
    ("sites", "terrain", "json", {"spacing": 500, "count": 2, "radius": 900, "bbox": BOX,
                                  "height": 20, "keep": "places.csv", "effort": 2}),
    ("sites", "terrain", "json", {"observers": "places.csv", "share": 0.1,
                                  "cover": "area.geojson"}),
    ("sites", "terrain", "json", {"spacing": 700, "no_move": True, "count": 2, "linked": True,
                                  "cover": "places.csv", "cover_columns": "weight=height"}),
    ("total", "terrain", "tif", {"radius": 300, "azimuths": 12, "checks": 9, "bbox": BOX}),
    ("sky_view", "terrain", "tif", {"radius": 300, "height": 1, "polygon": "area.geojson"}),
    ("sunlight", "terrain", "tif", {"radius": 300, "date": "2026-12-21", "minutes": 60}),
    ("sunlight", "terrain", "tif", {"radius": 300, "time": "2026-12-21T09:00Z", "into": "new"}),
    ("sunlight", "terrain", "tif", {"radius": 300, "sun": (200, 8)}),
    ("tiles", "terrain", "pmtiles", {"zoom": 11, "bbox": BOX_DEGREES, "voids": "fill", **DEGREES}),
    ("panorama", "terrain", "svg", {"at": FAR, "height": 60, "azimuth": (180, 290), "width": 400,
                                    "objects": "more.csv", "skip_invalid": True, "pitch": (-9, 9)}),
    ("build_tin", "terrain", None, {"into": "new", "tolerance": 9, "lines": "roads", "bbox": BOX}),
    ("profile", "levels", "json", {"from_": AT, "to": FAR, "level": 0}),
    ("contour", "trees,terrain", "geojson", {"interval": 100, "lattice": "terrain"}),
    ("viewshed", "levels", "tif", {"at": AT, "tolerance": 25, "radius": 600}),
    ("volume", "trees,terrain", None, {"above": 200}),
    ("volume", "tin", None, {"against": "levels", "against_level": 0, "bbox": BOX}),
    ("difference", "rqt", "tif", {"against": "terrain", "polygon": "area.geojson"}),
    ("window", "levels", "tif", {"level": 0}),
    ("field_of_view", "levels", "geojson", {"at": AT, "level": 0, "radius": 500}),
    ("horizon", "levels", "json", {"at": AT, "level": 0, "step": 45}),
    ("cumulative", "levels", "tif", {"observers": "places.csv", "level": 0, "radius": 400}),
    ("mesh", "levels", "obj", {"tolerance": 25, "focus": "area.geojson"}),
    ("volume", "terrain", None, {"above": 200, "bbox": BOX_DEGREES, **DEGREES}),
    ("volume", "tin", None, {"below": 250, "polygon": "area.geojson"}),
]


def function_of(method):
    owner, _, name = method.rpartition(".")
    return getattr(hypso.Store if owner else hypso.Layer, name)


def test_every_command_and_option_has_a_counterpart_or_a_reason():
    keywords = {}
    for method, name in COMMANDS.items():
        keywords.setdefault(name, set()).update(inspect.signature(function_of(method)).parameters)
    missing, reasons = set(), set()
    for fact in command_facts(BUILD):
        name, option = re.match(r"command (.*?)(?: (-\S+).*)?$", fact).groups()
        keyword = option and RENAMED.get(option.lstrip("-"), option.lstrip("-").replace("-", "_"))
        if name in keywords and (not option or keyword in keywords[name]):
            continue
        excuses = {name, option, f"{name} {option}"} & set(LEFT_OUT)
        reasons |= excuses
        missing |= set() if excuses else {f"{name} {option or ''}"}
    assert not missing, f"give {sorted(missing)} a keyword in Python, or a reason in LEFT_OUT"
    assert reasons == set(LEFT_OUT)


def write_features(path, *features):
    listed = [{"type": "Feature", "properties": properties,
               "geometry": {"type": kind, "coordinates": points}}
              for kind, points, properties in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed,
                                "crs": {"type": "name", "properties": {"name": CRS}}}))


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parity")
    ground = hills(100, 80).astype(np.float32)
    ground[10:13, 20:23] = -1
    write_raster(folder / "ground.tif", ground, nodata=-1)
    write_raster(folder / "trees.tif", ground[30:60, 40:70] + 12, (501200, 5499100))
    x, y = np.random.default_rng(1).uniform(0, 2400, (2, 500))
    points = np.column_stack([500000 + x, 5497600 + y, 200 + 80 * np.sin(x / 500) + y / 40])
    (folder / "survey.las").write_bytes(las_bytes(points, 2, 0, np.where(x > 300, 2, 5),
                                                  offset=(500000, 5497600, 0)))
    (folder / "places.csv").write_text(
        "id,x,y,height\na,501500,5498700,20\nb,502600,5499500,35\nc,500700,5498100,9\n")
    (folder / "more.csv").write_text("x;y\n501000,5;5499000\n0;0\n")
    write_features(folder / "area.geojson", ("Polygon", [RING], {}))
    write_features(folder / "roads.geojson", *(
        ("LineString", [[500200 + 500 * i, 5497900], [500300 + 480 * i, 5499800]], {"code": 7 + i})
        for i in range(5)))
    for line in [
        "load ground.tif", "load trees.tif --layer trees", "load roads.geojson --layer roads",
        f"load survey.las --layer survey --assign-crs {CRS}", "build rqt --into rqt --tolerance 8",
        "build tin --into tin --tolerance 8", "build hierarchy --into levels --tolerances 40,20,10",
        "batch viewsheds --observers places.csv --radius 900 --into masts",
    ]:
        verb, *rest = line.split()
        command(verb, "made.hypso", *rest, cwd=folder)
    return folder


def words_of(method, layer, options):
    verb, *subword = COMMANDS[method].split()
    words = [verb, "command.hypso", *subword, *(["--layer", layer] if layer else [])]
    for keyword, value in options.items():
        option = {name: option for option, name in RENAMED.items()}.get(keyword, keyword)
        for item in value if isinstance(value, list) else [value]:
            words += [] if keyword == "inputs" else ["--" + option.replace("_", "-")]
            if item is not True:
                words.append(",".join(map(str, item)) if isinstance(item, tuple) else item)
    return words


def call(store, method, layer, options):
    """Returns the result and the notes."""
    options = dict(options)
    inputs = [options.pop("inputs")] if "inputs" in options else []
    if method.startswith("Store."):
        subject, options = store, options | ({"layer": layer} if layer else {})
    else:
        subject = store[layer]
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        result = function_of(method)(subject, *inputs, **options)
    return result, [str(note.message) for note in notes]


def plain_words(messages):
    """Without what differs between the spellings of options."""
    return sorted({re.sub(r"[-`_= ]|hypso:|command\.|python\.", "", line) for line in messages})


def assert_close(ours, theirs, key=None):
    """As far as both have the same fields. The command prints 15 digits."""
    if isinstance(theirs, dict):
        for name in (ours.keys() & theirs.keys()) - {"output", "store", "free_bytes"}:
            assert_close(ours[name], theirs[name], name)
    elif isinstance(theirs, list):
        for pair in zip(ours, theirs, strict=True):
            assert_close(*pair, key)
    else:
        assert ours == (pytest.approx(theirs, 1e-14) if isinstance(theirs, float) else theirs), key


def assert_holds(result, path):
    """The arrays of a result against the command's file."""
    if path.suffix == ".tif":
        values, transform = read_raster(path)
        np.testing.assert_array_equal(result.masked().astype(float).filled(np.nan), values)
        assert result.transform.to_gdal() == pytest.approx(transform, 1e-15) and result.crs == CRS
    elif path.suffix == ".geojson":
        features = json.loads(path.read_text())["features"]
        assert result.__geo_interface__["features"] == features != []
    elif path.suffix == ".obj":
        lines = [line.split() for line in path.read_text().splitlines()]
        vertices, faces = ([line[1:] for line in lines if line[0] == tag] for tag in "vf")
        np.testing.assert_array_equal(result.vertices, np.array(vertices, float))
        np.testing.assert_array_equal(result.triangles + 1, np.array(faces, int))
    else:
        rows = json.loads(path.read_text())
        rows = [row | point for row in rows for point in row.pop("horizon", [{}])]
        assert [{name: None if cell != cell else cell for name, cell in row.items()}
                for row in result] == rows != []


@pytest.mark.parametrize("method, layer, suffix, options", CASES,
                         ids=[f"{case[0]}-{number}" for number, case in enumerate(CASES)])
def test_python_equals_the_command(made, tmp_path, method, layer, suffix, options):
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)
    shutil.copy("made.hypso", "command.hypso")
    theirs, ours = (Path(side, f"result.{suffix}") for side in ["command", "python"])
    for path in theirs, ours:
        path.parent.mkdir()
    done = command(*words_of(method, layer, options), *(["-o", theirs] if suffix else []), "--json")
    summary = json.loads(done.stdout) if done.stdout else {}

    with hypso.open("made.hypso", "r+") as store:
        result, notes = call(store, method, layer, options | ({"o": ours} if suffix else {}))
        assert plain_words(notes) == plain_words(done.stderr.splitlines())
        answer = getattr(result, "summary", result)
        # A sight line that is blocked counts as false.
        has_answer = answer is not None and len(answer) > 0
        assert has_answer or suffix or method in ("Store.drop", "remove", "extract")
        if has_answer:
            assert answer.keys() & summary.keys()
            assert_close(answer, summary)
        if suffix:
            assert ours.read_bytes() == theirs.read_bytes()
        if suffix in ("tif", "geojson", "obj", "json"):
            held = {name: value for name, value in options.items()
                    if name not in ("into", "checkpoint")}
            assert_holds(call(store, method, layer, held)[0], theirs)
        if not suffix or "into" in options:
            described = json.loads(command("info", "command.hypso", "--json").stdout)
            assert_close(store.info().layers, described["layers"])


def test_arrays_of_heights_equal_the_command(made):
    with hypso.open(made / "made.hypso") as store:
        for layer, options in [("trees,terrain", {"interpolation": "nearest"}), ("tin", {}),
                               ("levels", {"tolerance": 45}), ("terrain", DEGREES)]:
            at = AT_DEGREES if options == DEGREES else AT
            words = words_of("elevation", layer, {"at": at, **options})
            wanted = json.loads(command("elevation", store.path, *words[2:], "--json").stdout)
            assert store[layer].elevation(*at, **options) == pytest.approx(wanted["elevation"])
        found = store["trees,terrain"].elevation([AT, FAR, (0, 0)], source=True)
    assert found.layer.tolist() == ["trees", "terrain", None]
    assert [file and Path(file).name for file in found.file] == ["trees.tif", "ground.tif", None]
