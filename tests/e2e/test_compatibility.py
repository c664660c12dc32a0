"""The two promises: programs keep working, and stores keep opening."""

import json
import lzma
import re
import sys
from pathlib import Path

import pytest
from conftest import BUILD, HYPSO, ROOT, answer, hypso

sys.path.append(str(ROOT / "tests" / "compatibility"))
import freeze  # noqa: E402
import interface  # noqa: E402

VERSIONS = sorted(path.stem for path in freeze.STORES.glob("*.json"))


def test_the_interface_is_as_recorded():
    recorded, present = interface.recorded(), interface.facts(BUILD)
    assert interface.broken_promises(recorded, present) == []
    assert present <= recorded, "run: /usr/bin/python3 tests/compatibility/interface.py build"


@pytest.mark.parametrize("gone, new, breaks", [
    ("function hypso_version() *const char", [], True),
    ("command viewshed --flat", [], True),
    ("constant HYPSO_OK = 0", ["constant HYPSO_OK = 1"], True),
    ("struct hypso_point is 16", ["struct hypso_point is 24"], True),
    (None, ["struct hypso_control +012 in_the_padding int"], True),
    (None, ["command viewshed --new", "function hypso_new() void"], False),
    ("struct hypso_control may grow past 32",
     ["struct hypso_control may grow past 40", "struct hypso_control +032 new double"], False),
])
def test_only_additions_keep_the_promise(gone, new, breaks):
    before = interface.recorded()
    assert bool(interface.broken_promises(before, before - {gone} | set(new))) == breaks


def assert_holds(present, recorded, where):
    """An answer may gain fields."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert_holds(present[key], value, f"{where}: {key}")
    elif isinstance(recorded, list):
        for index, pair in enumerate(zip(present, recorded, strict=True)):
            assert_holds(*pair, f"{where}: {index}")
    elif isinstance(recorded, float):
        assert present == pytest.approx(recorded, rel=1e-10), where
    else:
        assert present == recorded, where


def thaw(version):
    Path("s.hypso").write_bytes(lzma.open(freeze.STORES / f"{version}.hypso.xz").read())
    return "s.hypso"


@pytest.mark.parametrize("version", VERSIONS)
def test_a_frozen_store_gives_its_answers_and_takes_writes(version):
    store = thaw(version)
    hypso("check", store)
    for line, recorded in json.loads((freeze.STORES / f"{version}.json").read_text()).items():
        assert_holds(freeze.call(HYPSO, store, line), recorded, line)

    Path("more.csv").write_text("x,y,z\n500,500,1\n")
    hypso("load", store, "more.csv", "--layer", "survey")
    hypso("remove", store, "--layer", "shapes", "--ids", 1)
    hypso("build", store, "tin", "--layer", "survey", "--into", "newer")
    assert answer("elevation", store, "--layer", "newer", "--at", "500,500")["elevation"] == 1
    hypso("check", store)


@pytest.mark.parametrize("version", [version for version in VERSIONS
                                     if version not in ("1.0.0", "format-2")])
def test_the_recipes_of_a_frozen_store_make_its_layers_again(version):
    store = thaw(version)
    for layer in answer("info", store)["layers"]:
        if "source" in layer:
            hypso("refresh", store, layer["name"], "--rebuild")
            [again] = answer("info", store, "--layer", layer["name"])["layers"]
            assert (again["made_by"], again["extent"]) == (layer["made_by"], layer["extent"])


def test_every_kind_of_layer_is_frozen():
    kinds = re.findall(r"constant HYPSO_LAYER_(\w+) =", interface.RECORD.read_text())
    frozen = {layer["kind"] for version in VERSIONS
              for layer in answer("info", thaw(version))["layers"]}
    never_stored = {"stack"}
    assert frozen == {kind.lower() for kind in kinds} - never_stored != set()
