"""What `panorama` draws, against closed forms, `horizon` and `los`."""

import math
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, refusal, write_raster
from drawings import parameters, points_of, shapes, texts
from PIL import Image

# 427 pixels across give a strip of 400 columns, so that a sector of 80° has one every 0.2°.
NARROW = ["--width", 427]
EAST = ["--at", "100,330", "--height", 15, "--azimuth", "50,130"]


@pytest.fixture(scope="module")
def walls(tmp_path_factory):
    """A plain with walls 10 m high along x = 200 and 60 m high along x = 600."""
    folder = tmp_path_factory.mktemp("walls")
    heights = np.zeros((161, 65), np.int16)
    heights[:, 20], heights[:, 60] = 10, 60
    raster = write_raster(folder / "a.tif", heights, (-5, 1135), (10, -10), None)
    hypso("load", folder / "s", raster)
    for mesh in ("rqt", "tin"):
        hypso("build", folder / "s", mesh, "--into", mesh, "--tolerance", 0)
    return folder / "s"


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    """Hills in degrees, and on them a finer patch in UTM with a wood."""
    folder = tmp_path_factory.mktemp("country")
    patch = 180 + hills(150, 150, seed=2, relief=40, roughness=0.3)
    wood = np.zeros_like(patch)
    wood[40:70, 100:120] = 25
    for name, heights, how in [("patch", patch, ((500000, 5500000), (4, -4))),
                               ("wood", wood, ((500000, 5500000), (4, -4))),
                               ("wide", hills(240, 160, relief=600),
                                ((14.88, 49.73), (0.001, -0.001), "EPSG:4326"))]:
        hypso("load", folder / "s", write_raster(folder / f"{name}.tif", heights, *how),
              "--layer", name)
    return folder / "s"


def degrees_of(sheet, element, first, span, high):
    """The azimuths and angles of an element's points, in a picture of one strip."""
    frame = points_of(sheet["frame"][0])
    (left, top), (right, _) = frame.min(0), frame.max(0)
    x, y = points_of(element).T
    return first + span * (x - left) / (right - left), high - span * (y - top) / (right - left)


@pytest.mark.parametrize("layer", ["terrain", "rqt", "tin"])
def test_walls_make_a_ridge_and_a_skyline_in_true_proportion(walls, layer):
    hypso("panorama", walls, "--layer", layer, *EAST, *NARROW, "--pitch", "-10,10", "-o", "a.svg")
    sheet = shapes("a.svg")
    for role, rise, run in [("ridge", 10 - 15, 100), ("skyline", 60 - 15, 500)]:
        (line,) = sheet[role]
        azimuths, angles = degrees_of(sheet, line, 50, 80, 10)
        assert azimuths == pytest.approx(np.arange(50.1, 130, 0.2), abs=2e-3)
        assert angles == pytest.approx(
            np.degrees(np.arctan(rise * np.sin(np.radians(azimuths)) / run)), abs=2e-3)
    assert "90° E" in texts(sheet, "azimuth")


def test_objects_are_drawn_and_labelled_as_far_as_they_show(walls):
    Path("o.csv").write_text("name,x,y,height\nWieża <1>,300,330,30\nshed,300,340,4\n"
                             "near,150,300,8\nbehind,50,330,99\nfar,640,330,200\n")
    summary = answer("panorama", walls, *EAST, *NARROW, "--objects", "o.csv", "--radius", 520,
                     "--pitch", "-20,10", "-o", "a.svg")
    assert (summary["objects_in_view"], summary["visible_objects"]) == (3, 2)
    assert [(row["id"], row["visible_height"]) for row in summary["objects"]] == [
        ("Wieża <1>", pytest.approx(25)), ("shed", 0), ("near", 8)]
    sheet = shapes("a.svg")
    assert texts(sheet, "object-label") == ["Wieża <1>", "near"]
    assert texts(sheet, "object-detail") == ["200 m, top 25 m", "58.3 m"]
    assert parameters(sheet)["Objects that show"] == "2 of 3"
    azimuths, angles = degrees_of(sheet, sheet["object"][0], 50, 80, 10)
    assert azimuths == pytest.approx([90, 90], abs=2e-3)
    assert angles == pytest.approx(np.degrees(np.arctan([-5 / 100, 15 / 200])), abs=2e-3)


@pytest.mark.parametrize("surface", [
    ["--layer", "wide"], ["--layer", "patch", "--obstacle-heights", "wood"],
    ["--layer", "patch,wide", "--obstacle-heights", "wood"]])
def test_it_agrees_with_horizon_and_los(country, surface):
    eye = [*surface, "--crs", "EPSG:32633", "--height", 12]
    places = [(500450 + 10 * i, 5499900 - 60 * i, 4 + 5 * i) for i in range(6)]
    Path("o.csv").write_text("x,y,height\n" + "".join("%d,%d,%d\n" % row for row in places))
    summary = answer("panorama", country, *eye, "--at", "500100,5499750", "--azimuth", "49.9,129.9",
                     *NARROW, "--pitch", "-20,20", "--objects", "o.csv", "-o", "a.svg")
    horizon = answer("horizon", country, *eye, "--at", "500100,5499750", "--step", 0.2)[250:650]
    sheet = shapes("a.svg")
    angles = degrees_of(sheet, sheet["skyline"][0], 49.9, 80, 20)[1]
    assert angles == pytest.approx([point["angle"] for point in horizon], abs=2e-3)
    assert summary["highest"] == pytest.approx(max(horizon, key=lambda point: point["angle"]))
    for row, (x, y, height) in zip(summary["objects"], places, strict=True):
        sight = answer("los", country, *eye, "--from", "500100,5499750", "--to", f"{x},{y}",
                       "--target-height", height)
        assert row["visible"] == sight["visible"]
        assert row["visible_height"] == pytest.approx(max(height - sight["required_height"], 0))
    assert len(sheet.get("object", [])) == summary["visible_objects"]


def test_the_whole_circle_is_cut_into_rows_and_far_ground_is_bluer(walls):
    hypso("panorama", walls, "--at", "100,330", "--height", 15, *NARROW, "-o", "a.svg")
    assert len(shapes("a.svg")["frame"]) == 4
    hypso("panorama", walls, *EAST, *NARROW, "--pitch", "-10,10", "-o", "a.png")
    column = np.array(Image.open("a.png"), int)[:, 218]
    top = round(62 * 427 / 1400)
    sky, far, near = (column[top + 5 * (10 - angle)] for angle in (8, 2, -6))
    assert min(sky) > 235 and far[2] - far[0] > near[2] - near[0] + 10


def test_a_crowd_of_objects_gets_labels_that_keep_apart(walls):
    rows = (f"T{i},{300 + i},{330 + 100 * math.sin(i)},90" for i in range(70))
    Path("o.csv").write_text("id,x,y,height\n" + "\n".join(rows))
    said = hypso("panorama", walls, *EAST, *NARROW, "--objects", "o.csv", "-o", "a.svg").stderr
    sheet = shapes("a.svg")
    places = [float(label.get("x")) for label in sheet["object-label"]]
    assert len(sheet["object"]) == 70 and "labels of 6 " in said
    assert min(np.diff(places)) > 18.9 and 0 < places[0] and places[-1] < 1380


@pytest.mark.parametrize("arguments, words, status", [
    (["-o", "a.pdf"], ".svg", 2), ([], "-o", 2), (["--azimuth", "9,9", "-o", "a.svg"], "sector", 2),
    (["--pitch", "5,1", "-o", "a.svg"], "pitch", 2),
    (["--exaggeration", 0, "-o", "a.svg"], "--exaggeration", 2),
    (["--target-height", 9, "-o", "a.svg"], "--target-height", 2),
    (["--objects", "o.csv", *NARROW, "-o", "a.svg"], "--skip-invalid", 1)])
def test_wrong_calls_leave_no_picture(walls, arguments, words, status):
    Path("o.csv").write_text("x,y\n9000,330\n")
    assert words in refusal("panorama", walls, "--at", "100,330", *arguments, status=status)
    assert not list(Path().glob("a.*"))
