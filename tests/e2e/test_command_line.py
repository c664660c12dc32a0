"""What holds alike for every command."""

import json
import re
import shlex
from pathlib import Path

import pytest
from conftest import BUILD, answer, hills, hypso, refusal, write_raster

MANUAL = BUILD / "tools" / "packaging" / "commands.md"


@pytest.fixture
def store():
    hypso("synth", "s.hypso", "--size", 17)
    return "s.hypso"


def test_usages_and_examples_use_only_options_that_exist():
    common, _, commands = MANUAL.read_text().partition("\n## Commands\n")
    for section in commands.split("\n### ")[1:]:
        known = re.findall(r"^- `(-[^ `]+)", common + section, re.MULTILINE)
        for call in re.findall(r"^hypso .*", section, re.MULTILINE):
            used = [word.strip("[]()") for word in shlex.split(call)]
            assert {word for word in used if re.match(r"--\w|-o$", word)} <= set(known), call


def test_help_takes_a_subword_and_fits_the_terminal():
    assert hypso("build", "s.hypso", "rqt", "--help").stdout.count("Usage:") == 1
    assert hypso("help", "build", "tin").stdout.startswith("Usage: hypso build STORE tin")
    everything = hypso("build", "--help").stdout
    assert everything.count("Usage:") == 5
    assert all(len(line) <= 100 for line in everything.splitlines())
    assert not re.search(r"\[--?[a-z-]+$", everything, re.MULTILINE)


def test_a_mistyped_word_gets_a_guess(store):
    assert "did you mean 'viewshed'?" in refusal("veiwshed", store, status=2)
    assert "did you mean --radius?" in refusal("viewshed", store, "--raduis", 5, status=2)
    assert "did you mean" not in refusal("viewshed", store, "--" + "x" * 99, status=2)
    assert "'hypso build rqt --help'" in refusal("build", store, "rqt", status=2)


@pytest.mark.parametrize("call", [
    "window a.tif", "window a.csv", "mesh a.obj", "contour a.geojson --interval 5",
    "viewshed a.tif --at 90,90", "horizon a.csv --at 90,90", "los a.svg --from 0,0 --to 90,90",
    "profile a.csv --from 0,0 --to 90,90",
])
def test_a_summary_names_the_file_that_was_written(store, call):
    command, name, *options = call.split()
    assert answer(command, store, *options, "-o", name)["output"] == name
    assert Path(name).stat().st_size > 0


def test_a_window_is_the_same_table_printed_or_saved(store):
    hypso("window", store, "-o", "a.csv")
    hypso("window", store, "-o", "a.json")
    assert Path("a.csv").read_text() == hypso("window", store).stdout
    assert json.loads(Path("a.json").read_text()) == answer("window", store)
    assert len(answer("window", store)) == 17 * 17


def test_every_kind_of_load_can_set_its_crs_aside():
    write_raster("a.tif", hills(9, 9))
    Path("a.csv").write_text("lon,lat,z\n1,2,3\n4,5,6\n")
    Path("a.geojson").write_text('{"type": "Point", "coordinates": [1, 2]}')
    for name in ("a.tif", "a.csv", "a.geojson"):
        layer = answer("load", "s.hypso", name, "--layer", name[2:], "--assign-crs", "none")
        assert layer["crs"] is None
    assert "`build tin`" in refusal("elevation", "s.hypso", "--layer", "csv", "--at", "1,2")


def test_answers_are_in_the_crs_of_the_question():
    hypso("load", "s.hypso", write_raster("a.tif", hills(40, 40)))
    here, there, degrees = "15.005,49.648", "15.01,49.645", ["--crs", "EPSG:4326"]
    for point in (answer("elevation", "s.hypso", "--at", here, *degrees),
                  answer("profile", "s.hypso", "--from", here, "--to", there, *degrees)[0],
                  answer("horizon", "s.hypso", "--at", here, *degrees)[0]):
        assert (point["x"], point["y"]) == pytest.approx((15.005, 49.648), abs=0.02)


def test_drop_takes_its_layer_either_way_but_never_by_default(store):
    refusal("drop", store, status=2)
    refusal("drop", store, "terrain", "--layer", "terrain", status=2)
    assert answer("drop", store, "--layer", "terrain")["dropped"] == "terrain"
    assert answer("info", store)["layers"] == []
