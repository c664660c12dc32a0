"""Targets, observers' limits, routes and areas of study in `batch`."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, rows_of, write_raster
from osgeo import gdal

WEST, NORTH = 500000, 5500000
HOMES = "id,x,y\nmill,501000,5499000\ninn,505500,5495100\n"
TURBINES = "id,x,y,height\nT1,503000,5497000,150\nT2,504000,5498500,40\nT3,502000,5496000,\n"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terrain")
    heights = hills(200, 180).round().astype(np.int16)
    heights[20:30, 100:120] = -32768
    wall = np.zeros((180, 200), np.int16)
    wall[:, 50] = 22
    for name, values in [("terrain", heights), ("plain", 0 * wall), ("wall", wall)]:
        hypso("load", folder / "t.hypso", "--layer", name,
              write_raster(folder / f"{name}.tif", values, nodata=-32768))
    return folder / "t.hypso"


@pytest.fixture(autouse=True)
def store(loaded, in_empty_folder):
    shutil.copy(loaded, "t.hypso")
    Path("homes.csv").write_text(HOMES)
    Path("turbines.csv").write_text(TURBINES)


def batch(job, *options):
    return ["batch", "t.hypso", job, *options]


def write_shapes(path, *shapes):
    features = [{"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": at}}
                for kind, at in shapes]
    gdal.VectorTranslate(path, json.dumps({"type": "FeatureCollection", "features": features}),
                         srcSRS="EPSG:32633", dstSRS="EPSG:4326")


def test_targets_agree_with_los():
    job = batch("intervisibility", "--observers", "homes.csv", "--targets", "turbines.csv",
                "--target-height", 300, "--frequency", 900, "--fresnel-share", 0.8)
    rows = answer(*job)
    pairs = [(home, turbine) for home in rows_of(HOMES) for turbine in rows_of(TURBINES)]
    for row, (home, turbine) in zip(rows, pairs, strict=True):
        height = float(turbine["height"] or 300)
        sight = answer("los", "t.hypso", "--from", f"{home['x']},{home['y']}", "--to",
                       f"{turbine['x']},{turbine['y']}", "--target-height", height, *job[-4:])
        zone, shows = sight["fresnel"], max(height - sight["required_height"], 0)
        expected = {"from": home["id"], "to": turbine["id"], "visible": sight["visible"],
                    "required_height": sight["required_height"], "target_height": height,
                    "visible_height": shows, "visible_share": shows / height,
                    "fresnel_clear": zone["clear"], "fresnel_clearance": zone["clearance"],
                    "target_mast": zone["target_mast"], "observer_mast": zone["observer_mast"]}
        assert {key: row[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    assert {row["visible"] for row in rows} == {True, False}
    assert [list(row) for row in rows_of(hypso(*job).stdout)] == [list(row) for row in rows]
    summary = answer(*job, "-o", "pairs.gpkg")
    assert (summary["observers"], summary["targets"], summary["pairs"]) == (2, 3, 6)


def test_a_wall_hides_a_known_part():
    """The eye is 1000 m before a wall that is 20 m above it, and the mast is 2000 m behind."""
    Path("eye.csv").write_text("x,y\n500515,5497015\n")
    Path("masts.csv").write_text("name,x,y,tip (ft)\na,503515,5497015,500\nb,503515,5497015,100\n")
    job = batch("intervisibility", "--observers", "eye.csv", "--targets", "masts.csv", "--flat",
                "--layer", "plain", "--obstacle-heights", "wall")
    assert "--target-columns" in hypso(*job).stderr
    job += ["--target-columns", "id=name,height=tip"]
    tall, short = answer(*job)
    assert tall == pytest.approx({
        "from": "1", "to": "a", "visible": True, "distance": 3000, "required_height": 62,
        "bearing": 90.005, "vertical_angle": math.degrees(math.atan(150.4 / 3000)),
        "target_height": 152.4, "visible_height": 90.4, "visible_share": 90.4 / 152.4,
        "visible_angle": math.degrees(math.atan(150.4 / 3000) - math.atan(0.02)),
        "blocked_by": None}, abs=1e-3)
    assert (short["visible_height"], short["blocked_by"]) == (0, "obstacle")
    cut = answer(*job, "--pitch", "0,2")[0]
    assert (cut["visible"], cut["blocked_by"]) == (False, "pitch")
    assert cut["visible_height"] == pytest.approx(3000 * math.tan(math.radians(2)) - 60, abs=1e-3)
    assert answer(*job, "--azimuth", "100,80") == answer(*job, "--min-radius", 3001) == []


def test_a_row_overrules_the_limits_of_the_options():
    Path("sectors.csv").write_text(
        "id,x,y,Azimuth from (deg),azimuth_to,pitch_low,pitch_high,min_radius,target_height\n"
        "a,503000,5497000,300,40,-4,1,200,30\nb,503000,5497000,,,,,,\n")
    shared = ["--height", 90, "--radius", 2500]
    given = ["--azimuth", "90,200", "--pitch", "-9,0", "--target-height", 3]
    own = ["--azimuth", "300,40", "--pitch", "-4,1", "--min-radius", 200, "--target-height", 30]
    rows = answer(*batch("viewsheds", "--observers", "sectors.csv", *shared, *given))
    for row, limits in zip(rows, [own, given], strict=True):
        single = answer("viewshed", "t.hypso", "--at", "503000,5497000", *shared, *limits,
                        "-o", "one.tif")
        assert row["visible_posts"] == single["visible_posts"] > 0
    done = hypso(*batch("horizons", "--observers", "sectors.csv", "--step", 30))
    assert [row["azimuth"] for row in rows_of(done.stdout) if row["id"] == "a"] == [
        "0", "30", "300", "330"]
    assert '"pitch_low"' in done.stderr


@pytest.mark.parametrize("header, value, words", [
    ("azimuth_to", "400", "line 2"), ("pitch_low", "-91", "line 2"),
    ("target_height", "-1", "line 2"), ("azimuth_to (rad)", "1", "in degrees")])
def test_bad_limits_are_refused(header, value, words):
    Path("bad.csv").write_text(f"x,y,{header}\n503000,5497000,{value}\n")
    assert words in refusal(*batch("viewsheds", "--observers", "bad.csv"))


def test_files_of_observers_join():
    Path("east.csv").write_text("x;y;id\n504000;5497000;T1\n504100;5497000;\n")
    job = batch("viewsheds", "--radius", 60, "--observers", "turbines.csv", "--observers")
    done = hypso(*job, "east.csv")
    assert [row["id"] for row in rows_of(done.stdout)] == ["T1", "T2", "T3", "east:T1", "5"]
    assert "'east:'" in done.stderr
    assert "twice" in refusal(*job, "turbines.csv", status=2)
    Path("east.csv").write_text("x,y,id\n504000,5497000,E\n504100,5497000,E\n")
    assert "east.csv, line 3" in refusal(*job, "east.csv")


def test_observers_stand_along_lines():
    def places(*options):
        rows = answer(*batch("viewsheds", "--radius", 40, "--every", 300, *options))
        return np.array([(row["x"] - WEST, NORTH - row["y"]) for row in rows])

    bend = [[501000, 5498000], [501500, 5498000], [501500, 5497600]]
    expected = [(1000, 2000), (1300, 2000), (1500, 2100), (1500, 2400)]
    Path("route.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in bend))
    np.testing.assert_allclose(places("--along", "route.csv"), expected)
    write_shapes("roads.gpkg", ("MultiLineString", [bend[:2], bend[1:]]), ("Point", bend[0]),
                 ("LineString", [[503000, 5496000], [503400, 5496000]]))
    np.testing.assert_allclose(places("--along", "roads.gpkg"), [*expected, (3300, 4000)],
                               atol=1e-3)
    assert len(places("--along", "route.csv", "--observers", "homes.csv")) == 6
    write_shapes("dots.gpkg", ("Point", bend[0]))
    assert "no lines" in refusal(*batch("viewsheds", "--along", "dots.gpkg", "--every", 9))
    assert "--every" in refusal(*batch("viewsheds", "--along", "route.csv"), status=2)


def test_places_with_no_ground_are_listed_and_skipped():
    Path("some.csv").write_text("x,y\n503300,5499250\n501000,5499000\n400000,5499000\n")
    job = batch("intervisibility", "--observers", "some.csv", "--targets", "some.csv")
    assert "--skip-invalid" in refusal(*job)
    done = hypso(*job, "--skip-invalid", "-o", "pairs.csv", "--json")
    summary = json.loads(done.stdout)
    assert (summary["observers_skipped"], summary["targets_skipped"]) == (2, 2)
    assert done.stderr.count("some.csv, line 2") == done.stderr.count("some.csv, line 4") == 2
    assert [(row["from"], row["to"]) for row in rows_of(Path("pairs.csv").read_text())] == [
        ("2", "2")]
    Path("some.csv").write_text("x,y,height\n501000,5499000,tall\n")
    assert "tall" in refusal(*job, "--skip-invalid")
    Path("some.csv").write_text("x,y\n0,0\n")
    assert "none of" in refusal(*job, "--skip-invalid")


def test_runs_over_one_area_line_up_and_give_its_areas():
    write_shapes("county.gpkg", ("Polygon", [[[501010, 5499510], [505510, 5499010],
                                               [502510, 5495510], [501010, 5499510]]]))
    hypso("window", "t.hypso", "--polygon", "county.gpkg", "-o", "county.tif")
    heights, corner = read_raster("county.tif")
    for name in ["homes", "turbines"]:
        job = batch("cumulative", "--observers", f"{name}.csv", "--height", 80)
        hypso(*job, "-o", "all.tif")
        summary = answer(*job, "--polygon", "county.gpkg", "-o", "part.tif", "--into", name,
                         "--areas", "areas.csv")
        hypso("window", "t.hypso", "--layer", name, "--bbox", "0,0,9e6,9e6", "-o", "kept.tif")
        row, column = round((NORTH - corner[3]) / 30), round((corner[0] - WEST) / 30)
        whole = read_raster("all.tif")[0][row:, column:][:heights.shape[0], :heights.shape[1]]
        expected = whole + 0 * heights
        for path in ["part.tif", "kept.tif"]:
            np.testing.assert_equal(read_raster(path), (expected, corner))
        posts = np.bincount(expected[~np.isnan(expected)].astype(int))
        areas = [pytest.approx({
            "count": count, "posts": n, "area_km2": n * 9e-4, "share": n / posts.sum(),
            "at_least_km2": posts[count:].sum() * 9e-4,
            "at_least_share": posts[count:].sum() / posts.sum()}, abs=1e-6)
            for count, n in enumerate(posts)]
        assert summary["areas"] == areas and len(areas) > 2
        assert summary["visible_area_km2"] == pytest.approx(posts[1:].sum() * 9e-4)
        assert [{key: float(value) for key, value in row.items()}
                for row in rows_of(Path("areas.csv").read_text())] == areas
    said = gdal.Open("part.tif").GetMetadata()
    assert {key.lower() for key in said} >= {"observers", "least_eye_height", "study_area"}
    hypso(*job, "--polygon", "county.gpkg", "--map", "-o", "map.svg")
    assert all(f">{name}<" in Path("map.svg").read_text() for name in ["T1", "T3"])
    assert "at least" in hypso(*job, "-o", "all.tif").stdout
    assert "--crop" in refusal(*job, "--polygon", "county.gpkg", "--crop", "-o", "n.tif", status=2)


def test_a_box_places_a_lattice_and_clips_only_if_asked():
    job = batch("cumulative", "--spacing", 600, "--bbox", "501000,5496000,502200,5497200",
                "-o", "n.tif")
    assert answer(*job)["study_area_km2"] == pytest.approx((200 * 180 - 200) * 9e-4)
    assert answer(*job, "--clip")["study_area_km2"] == pytest.approx(1.44)


def test_areas_in_degrees_follow_the_latitude():
    hypso("load", "g.hypso", write_raster("g.tif", np.zeros((300, 100), np.int16), (10, 70),
                                          (0.1, -0.1), "EPSG:4326"))
    Path("one.csv").write_text("x,y\n15,55\n")
    summary = answer("batch", "g.hypso", "cumulative", "--observers", "one.csv", "--height", 9e3,
                     "--areas", "areas.json")
    e2 = 0.00669437999014
    sines = np.sin(np.radians([40, 70]))
    zones = sines / (1 - e2 * sines**2) + np.arctanh(math.sqrt(e2) * sines) / math.sqrt(e2)
    expected = math.radians(10) * 6378.137**2 * (1 - e2) / 2 * (zones[1] - zones[0])
    assert summary["study_area_km2"] == pytest.approx(expected, rel=1e-5)
    assert json.loads(Path("areas.json").read_text()) == [
        pytest.approx(row) for row in summary["areas"]]


def test_a_vector_file_keeps_its_crs_where_the_named_one_cannot_be_meant():
    corners = [[501000, 5499000], [504000, 5499000], [504000, 5496000], [501000, 5499000]]
    write_shapes("area.gpkg", ("Polygon", [corners]))
    write_shapes("masts.gpkg", ("Point", [503000, 5497000]))
    job = batch("cumulative", "--observers", "masts.gpkg", "--polygon", "area.gpkg", "-o", "c.tif",
                "--json")
    plain = hypso(*job)
    beside = hypso(*job, "--crs", "EPSG:32633")
    assert beside.stdout == plain.stdout and not plain.stderr
    assert beside.stderr.count("is read in its own CRS") == 2
    assert not hypso(*job, "--crs", "EPSG:4326").stderr
    shifted = hypso(*job, "--crs", "+proj=longlat +ellps=WGS84 +towgs84=0,200,0")
    assert shifted.stdout != plain.stdout and shifted.stderr.count("--crs overrules") == 2
    sites = batch("sites", "--observers", "homes.csv", "--count", 1, "--cover", "area.gpkg")
    assert "area.gpkg is read in its own CRS" in hypso(*sites, "--crs", "EPSG:32633").stderr


def test_shapes_of_the_wrong_kind_are_not_passed_over_in_silence():
    corners = [[501000, 5499000], [504000, 5499000], [504000, 5496000], [501000, 5499000]]
    write_shapes("all.gpkg", ("Polygon", [corners]), ("Point", corners[0]),
                 ("LineString", corners[1:3]))
    along = hypso(*batch("viewsheds", "--along", "all.gpkg", "--every", 2000, "--radius", 300))
    assert along.stderr.count("1 of its shapes are polygons") == 1
    for words in [["window", "t.hypso", "-o", "w.tif", "--polygon"],
                  batch("sites", "--observers", "homes.csv", "--count", 1, "--cover")]:
        assert "2 of its shapes are points or lines" in hypso(*words, "all.gpkg").stderr


def test_a_stored_viewshed_s_file_says_how_it_was_made():
    hypso(*batch("viewsheds", "--observers", "homes.csv", "--target-height", 50, "--into", "v"))
    hypso("viewshed", "t.hypso", "--layer", "v", "--id", "mill", "-o", "v.tif")
    assert "target height 50" in str(gdal.Open("v.tif").GetMetadata())


def test_an_option_that_every_row_overrules_is_noted():
    Path("tips.csv").write_text(TURBINES.rsplit("T3", 1)[0])
    areas = batch("viewsheds", "--height", 90, "--radius", 500, "--observers")
    assert "--height is not used" in hypso(*areas, "tips.csv").stderr
    assert not hypso(*areas, "turbines.csv").stderr
    assert not hypso(*areas, "tips.csv", "--observers", "homes.csv").stderr
    pairs = batch("intervisibility", "--observers", "homes.csv", "--target-height", 90, "--targets")
    assert "--target-height is not used" in hypso(*pairs, "tips.csv").stderr
    assert not hypso(*pairs, "turbines.csv").stderr
    for call in (batch("sites", "--observers", "homes.csv", "--count", 1, "--cover"),
                 ["panorama", "t.hypso", "--at", "503000,5497000", "-o", "p.svg", "--objects"]):
        assert "--target-height is not used" in hypso(*call, "tips.csv", "--target-height=9").stderr
        assert "not used" not in hypso(*call, "turbines.csv", "--target-height=9").stderr


def test_a_window_of_stored_counts_says_how_they_were_made():
    hypso(*batch("cumulative", "--observers", "homes.csv", "--target-height", 7, "--into", "kept"))
    hypso("window", "t.hypso", "--layer", "kept", "--map", "-o", "kept.svg")
    hypso("window", "t.hypso", "--layer", "kept", "-o", "kept.tif")
    assert "batch cumulative" in Path("kept.svg").read_text()
    metadata = gdal.Open("kept.tif").GetMetadata()
    assert metadata["source"] == "terrain" and "target height 7" in metadata["made_by"]


@pytest.mark.parametrize("job", ["cumulative -o c.tif", "sites --count 1"])
def test_an_area_of_study_beyond_the_layer_is_noted(job):
    call = batch(*job.split(), "--observers", "homes.csv", "--bbox")
    assert not hypso(*call, "500000,5494600,506000,5500000").stderr
    assert "reaches beyond" in hypso(*call, "503000,5496000,509000,5499000").stderr


def test_a_slip_names_its_remedy():
    Path("degrees.csv").write_text("x,y\n15.04,49.62\n")
    assert "--crs EPSG:4326" in refusal(*batch("viewsheds", "--observers", "degrees.csv"))
    message = refusal(*batch("viewsheds", "--observers", "homes.csv", "--every", 5), status=2)
    assert "with --along" in message and "kind" not in message
    assert "will be a folder" in hypso(*batch("tiles", "--zoom", "0", "-o", "t.gpkg")).stderr
