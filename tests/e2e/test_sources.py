"""The files that a store remembers, and what a load says of the posts that it replaces."""

import csv
import io
import json
import lzma
import os
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, answer, hills, hypso, write_raster


def rows_of(*arguments):
    return list(csv.DictReader(io.StringIO(hypso(*arguments).stdout)))


def source_at(at, store="s.hypso", *more):
    return answer("elevation", store, "--at", at, "--source", *more)["file"]


def test_files_are_listed_and_named_through_backup_compact_and_drop():
    odd = '=b, "new".tif'
    patch = np.full((10, 10), 500, "int16")
    patch[2, 2] = -1
    write_raster("a.tif", np.full((40, 40), 499, "int16"))
    write_raster(odd, patch, (500300, 5499700), nodata=-1)
    os.utime("a.tif", (0, 1_600_000_000))
    hypso("load", "s.hypso", "a.tif")
    hypso("load", "s.hypso", odd)
    hypso("load", "s.hypso", odd, "--layer", "other")
    hypso("drop", "s.hypso", "other")
    hypso("backup", "s.hypso", "copy.hypso")
    hypso("compact", "s.hypso")
    for store in ("s.hypso", "copy.hypso"):
        hypso("check", store)
        first, second = answer("info", store, "--sources")["layers"][0]["sources"]
        assert (first["file"], first["modified"]) == ("a.tif", "2020-09-13T12:26:40Z")
        assert second["footprint"] == [500300, 5499400, 500600, 5499700]
        assert [row["file"] for row in rows_of("info", store, "--sources")] == ["a.tif", "'" + odd]
        places = ["500015,5499985", "500315,5499685", "500375,5499625", "9,9"]
        assert [source_at(at, store) for at in places] == ["a.tif", odd, "a.tif", None]
    printed = hypso("elevation", "s.hypso", "--at", places[0], "--source").stdout
    assert printed == "499\tterrain\ta.tif\n"

    Path("p.csv").write_text("x,y,file\n" + "".join(f"{at},mine\n" for at in places))
    table = ["elevation", "s.hypso", "--points", "p.csv", "--source"]
    assert [(row["layer"], row["file"], row["file_3"]) for row in rows_of(*table)] == [
        ("terrain", "a.tif", "mine"), ("terrain", "'" + odd, "mine"), ("terrain", "a.tif", "mine"),
        ("", "", "mine")]
    assert [row["file"] for row in answer(*table)] == ["a.tif", odd, "a.tif", None]


def test_a_resampled_file_has_its_footprint_in_the_layers_crs():
    write_raster("a.tif", hills(50, 50), (15, 50), (0.001, -0.001), "EPSG:4326")
    write_raster("b.tif", hills(50, 50), (15.05, 50), (0.001, -0.001), "EPSG:4326")
    hypso("load", "s.hypso", "a.tif", "b.tif", "--resample", "cubic", "--to-crs", 32633,
          "--step", 20)
    first = answer("info", "s.hypso", "--sources")["layers"][0]["sources"][0]
    assert first["resampled"] and first["footprint"][::3] == pytest.approx([500000, 5538632], abs=1)
    assert [source_at(f"{x},49.97", "s.hypso", "--crs", 4326) for x in (15.0497, 15.0503)] == [
        "a.tif", "b.tif"]


def test_a_store_of_format_1_takes_a_load_and_knows_only_the_new_file():
    frozen = ROOT / "tests" / "compatibility" / "stores" / "1.0.0.hypso.xz"
    Path("s.hypso").write_bytes(lzma.open(frozen).read())
    assert "format 1" in hypso("info", "s.hypso", "--sources", "--layer", "level").stderr
    write_raster("a.tif", np.full((2, 2), 9, "int16"), (10, 12), (1, -1), None)
    hypso("load", "s.hypso", "a.tif", "--layer", "level")
    hypso("check", "s.hypso")
    found = [json.loads(hypso("elevation", "s.hypso", "--layer", "level", "--at", at, "--source",
                              "--json").stdout) for at in ("10.5,10.5", "20.5,20.5")]
    assert [(one["elevation"], one["file"]) for one in found] == [(9, "a.tif"), (7, None)]


@pytest.mark.parametrize("how", [[], ["--resample", "bilinear", "--step", 20]])
@pytest.mark.parametrize("together", [True, False])
def test_very_different_posts_are_told_and_like_ones_are_not(how, together):
    posts = hills(200, 200).astype("float32")
    blunder = posts.copy()
    blunder[100:103, 100:103] += 400
    write_raster("a.tif", posts)
    for name, newer, told in (("near", posts + 1, False), ("feet", posts / 0.3048, True),
                              ("blunder", blunder, True)):
        write_raster(f"{name}.tif", newer)
        if not together:
            hypso("load", f"{name}.hypso", "a.tif", *how)
        notes = hypso("load", f"{name}.hypso", *["a.tif"] * together, f"{name}.tif", *how).stderr
        assert f"{name}.tif raised" in notes if told else notes == ""


def test_files_of_points_and_vectors_stay_listed_when_their_layer_is_rebuilt():
    def line(west):
        geometry = {"type": "LineString", "coordinates": [[west, 1], [west + 2, 5]]}
        return json.dumps({"type": "Feature", "properties": {}, "geometry": geometry})

    for index, west in enumerate((1, 70)):
        Path(f"{index}.csv").write_text(f"x,y,z\n{west},1,9\n{west + 2},5,8\n")
        Path(f"{index}.geojson").write_text(line(west))
        os.utime(f"{index}.csv", (0, 86400))
        hypso("load", "s.hypso", f"{index}.csv", "--layer", "points")
        hypso("load", "s.hypso", f"{index}.geojson", "--layer", "lines")
    hypso("remove", "s.hypso", "--layer", "lines", "--ids", 1)
    hypso("check", "s.hypso")
    points, lines = (layer["sources"] for layer in answer("info", "s.hypso", "--sources")["layers"])
    assert [(one["file"], one["footprint"]) for one in points + lines] == [
        (f"{index}.{kind}", [west, 1, west + 2, 5])
        for kind in ("csv", "geojson") for index, west in enumerate((1, 70))]
    assert points[0]["modified"] == "1970-01-02T00:00:00Z"
