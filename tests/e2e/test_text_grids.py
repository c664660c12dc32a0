"""Grids that come as text: folders and archives of XYZ, and GRASS's ASCII grids."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import osr

CORNER = (350000, 5650000)


def terrain():
    """With a hole, a ragged edge, and ground at exactly 0."""
    heights = hills(81, 70).round(2).astype(np.float32).astype(float)
    heights[10:20, 30:50] = heights[60:, :7] = np.nan
    heights[30:35] = 0
    return heights


def xyz(heights, rows, columns, line="{:.1f} {:.1f} {:.2f}\n", seed=None):
    posts = [(y, x) for y in rows for x in columns if not np.isnan(heights[y, x])]
    if seed:
        np.random.default_rng(seed).shuffle(posts)
    return "".join(line.format(CORNER[0] + 2 * x + 1, CORNER[1] - 2 * y - 1, heights[y, x])
                   for y, x in posts)


def tiles(heights):
    """Each in another order and manner. The first is a sliver, one post wide."""
    north, south = range(35), range(35, 70)
    return {
        "a.xyz": xyz(heights, range(70), [80]).encode(),
        "b.xyz": xyz(heights, north, range(40), seed=1).encode(),
        "c.xyz.gz": gzip.compress(xyz(heights, north[::-1], range(40, 80)).encode()),
        "d.xyz": ("X;Y;Z\r\n" + xyz(heights, south, range(40), "{:.1f};{:.1f};{:.2f}\r\n", 2)
                  ).replace(".", ",").encode(),
        "e.xyz": xyz(heights, south, range(79, 39, -1), "{:.0f},{:.0f},{:.2f}\n").encode(),
    }


def write_files(folder, files):
    Path(folder).mkdir()
    for name, content in files.items():
        Path(folder, name).write_bytes(content)


def loaded():
    hypso("window", "s.hypso", "-o", "out.tif")
    return read_raster("out.tif")


@pytest.mark.parametrize("packed", [False, True])
def test_tiles_in_any_order_and_with_holes_make_one_grid(packed):
    heights = terrain()
    system = osr.SpatialReference()
    system.ImportFromEPSG(25832)
    files = tiles(heights)
    files |= {name[0] + ".prj": system.ExportToWkt().encode() for name in files}
    if packed:
        with zipfile.ZipFile("dgm.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        write_files("dgm", files)
    made = answer("load", "s.hypso", "dgm.zip" if packed else "dgm", "--as", "grid")
    assert (made["files"], made["crs"]) == (5, "EPSG:25832")
    back, place = loaded()
    assert place == (CORNER[0], 2, 0, CORNER[1], 0, -2)
    np.testing.assert_array_equal(back, heights)
    assert "d.xyz" in hypso("elevation", "s.hypso", "--at", "350031,5649901", "--source").stdout


def test_whole_metres_stay_integers_and_holes_stay_voids():
    heights = terrain().round()
    Path("a.xyz").write_text(xyz(heights, range(70), range(81)))
    done = hypso("load", "s.hypso", "a.xyz", "--as", "grid")
    assert "type: int16" in done.stdout and done.stderr == ""
    np.testing.assert_array_equal(loaded()[0], heights)


def test_a_table_beside_the_tiles_is_left_out_with_a_note():
    heights = terrain()
    line = "{1:.1f},{2:.2f},{0:.1f}\n"
    write_files("dgm", {"a.csv": ("north,Z (ft),east\n" + xyz(heights, range(70), range(81), line)
                                  ).encode(), "index.csv": b"tile,year\na,2020\n"})
    assert "index.csv" in hypso("load", "s.hypso", "dgm", "--as", "grid").stderr
    np.testing.assert_allclose(loaded()[0], heights * 0.3048, 1e-6)


def test_guesses_are_noted_and_columns_settle_them():
    heights = terrain()
    heights[0, 0] = -9999
    rows = xyz(heights, range(9), range(9), "{1:.1f} {0:.1f} {2:.2f}\n")
    Path("a.xyz").write_text("Hochwert Rechtswert Hoehe\n" + rows + rows.splitlines()[-1])
    notes = hypso("load", "t.hypso", "a.xyz", "--as", "grid").stderr
    assert all(words in notes for words in ("--columns", "twice", "-9999"))
    hypso("load", "s.hypso", "a.xyz", "--as", "grid", "--columns", "2,1,3")
    heights[0, 0] = np.nan
    np.testing.assert_array_equal(loaded()[0], heights[:9, :9])
    write_raster("a.tif", heights)
    assert "--columns" in refusal("load", "u.hypso", "a.tif", "--columns", "2,1,3", status=2)


def test_points_and_grids_each_point_to_the_other():
    Path("a.xyz").write_text(xyz(terrain(), range(70), range(81)))
    assert "--as grid" in hypso("load", "s.hypso", "a.xyz").stderr
    np.savetxt("b.xyz", np.random.default_rng(1).uniform(200, 300, (500, 3)), "%.2f")
    assert "--as points" in refusal("load", "t.hypso", "b.xyz", "--as", "grid")
    assert hypso("load", "t.hypso", "b.xyz").stderr == ""


def test_a_damaged_tile_stops_the_load():
    text = xyz(terrain(), range(70), range(81))
    write_files("cut", {"a.xyz.gz": gzip.compress(text.encode())[:-900]})
    assert "a.xyz.gz" in refusal("load", "s.hypso", "cut", "--as", "grid")
    write_files("bad", {"a.csv": (text + "350001.0 5649999.0 high\n").encode()})
    assert "a.csv, line" in refusal("load", "s.hypso", "bad", "--as", "grid")


@pytest.mark.parametrize("name", ["g.ascii", "g.txt", "g.asc.gz"])
def test_a_star_in_a_grass_grid_is_a_void(name):
    text = b"north: 20\nsouth: 0\neast: 30\nwest: 0\nrows: 2\ncols: 3\n90.5 0 92.5\n93.5 * 95.5\n"
    Path(name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    hypso("load", "s.hypso", name)
    back, place = loaded()
    assert place == (0, 10, 0, 20, 0, -10)
    np.testing.assert_array_equal(back, [[90.5, 0, 92.5], [93.5, np.nan, 95.5]])
