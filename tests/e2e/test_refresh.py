"""Derived layers say when they are stale, and a refresh makes them what a new build would be."""

import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, answer, counters, hills, hypso, read_raster, refusal, write_raster
from serving import serving

AT = "501000,5499000"
BOX = "--bbox 500200,5498300,502100,5499900"
WATCH = "--spacing 700 --height 20 --radius 900"
# NEW is the layer that each makes. The last few come from layers that are derived themselves.
MAKERS = {
    "rqt": f"build rqt --into NEW --tolerance 3 --rule 8 --method bottom-up {BOX}",
    "patches": f"build patches --into NEW --tolerance 9 --surface upper {BOX}",
    "levels": f"build hierarchy --into NEW --tolerances 60,25.5 --significance 2 {BOX}",
    "refined": f"build hierarchy --into NEW --method refined --lines roads {BOX}",
    "roofs": "build grid --layer plots --into NEW --like terrain --field top --rule lowest",
    "dem": "build grid --layer survey --into NEW --resolution 60 --precision 0.5 --fill-voids 200",
    "near": f"window --layer survey --into NEW --at {AT} --radius 700",
    "seen": f"batch viewsheds {WATCH} --target-height 5 --obstacle-heights roofs --into NEW",
    "counts": f"batch cumulative {WATCH} --refraction 0.5 --layer dem,terrain --into NEW",
    "views": "batch total --radius 400 --azimuths 9 --checks 3 --height 9 --target-height 2 --flat"
             " --into NEW",
    "sky": f"batch sky-view --radius 300 --azimuths 5 --into NEW {BOX}",
    "hours": "batch sunlight --radius 500 --date 2026-12-21 --minutes 40 --into NEW",
    "chained": "build rqt --layer dem --into NEW --tolerance 1",
}
LOCAL = {"rqt", "patches"}


def run(line, store="s.hypso"):
    verb, *words = line.split()
    return hypso(verb, store, *words)


def load_sources(version):
    """The second version changes all four."""
    side = 80 if version == 1 else 20
    corner = (500000, 5500000) if version == 1 else (500600, 5499400)
    write_raster("in.tif", hills(side, side).astype(np.float32) + 500 * (version - 1), corner)
    points = np.random.default_rng(version).uniform(0, 1500, (900, 3)) + (500300, 5498200, 0)
    np.savetxt("in.csv", points, "%.2f", ",", header="x,y,z", comments="")
    x, y = 500500 + 300 * version, 5498500
    ring = [[x, y], [x + 200, y], [x + 200, y + 900], [x, y]]
    # In degrees, so that the refresh needs PROJ.
    line = [[15 + 0.004 * version, 49.64], [15.025, 49.648]]
    for name, kind, shape in ("plots", "Polygon", [ring]), ("roads", "LineString", line):
        geometry = {"type": kind, "coordinates": shape}
        feature = {"type": "Feature", "properties": {"top": 15 * version}, "geometry": geometry}
        Path(f"{name}.json").write_text(
            json.dumps({"type": "FeatureCollection", "features": [feature]})
        )
    run("load in.tif")
    run("load in.csv --layer survey --assign-crs EPSG:32633")
    run("load plots.json --layer plots --assign-crs EPSG:32633")
    run("load roads.json --layer roads")


def content(name, store="s.hypso"):
    facts = answer("info", store, "--layer", name)["layers"][0]
    for particular in ("name", "bytes", "pages", "source"):
        del facts[particular]
    if facts["kind"] == "viewsheds":
        return facts, run(f"viewshed --layer {name}", store).stdout
    if facts["kind"] == "points":
        return facts, run(f"window --layer {name}", store).stdout
    run(f"window --layer {name} -o out.tif", store)
    return facts, read_raster("out.tif")[0].tobytes()


def stale_layers(store="s.hypso"):
    return {layer["name"] for layer in answer("info", store)["layers"] if layer.get("stale")}


def refreshed(*words, store="s.hypso"):
    return {layer["name"]: layer["work"] for layer in answer("refresh", store, *words)["layers"]}


@pytest.fixture(scope="module")
def stale_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stale")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        load_sources(1)
        for name, line in MAKERS.items():
            run(line.replace("NEW", name))
        assert not stale_layers() and "stale" not in run(f"elevation --layer rqt --at {AT}").stderr
        load_sources(2)
    return folder / "s.hypso"


@pytest.fixture
def stale(stale_store):
    shutil.copy(stale_store, "s.hypso")


def test_queries_on_stale_layers_say_so(stale):
    assert stale_layers() == set(MAKERS)
    for line, layer, changed in [
        (f"elevation --layer rqt --at {AT}", "rqt", "terrain"),
        (f"horizon --layer chained --at {AT} --step 90", "chained", "survey"),
        (f"nearest --layer near --at {AT}", "near", "survey"),
        ("viewshed --layer seen", "seen", "terrain"),
        (f"elevation --layer dem,terrain --at {AT}", "dem", "survey"),
        (f"los --obstacle-heights roofs --from {AT} --to 500100,5499900", "roofs", "plots"),
        ("build patches --layer dem --into more --tolerance 50", "dem", "survey"),
    ]:
        note = run(line).stderr
        assert f"layer '{layer}' is stale: '{changed}' has changed" in note and "refresh" in note


def test_the_server_says_so_until_the_refresh(stale):
    with serving("s.hypso") as server:
        def note():
            return server.fetch("/layers/chained/elevation", at=AT).getheader("Hypso-Note")

        assert "'chained' is stale" in note() and "refresh" in note()
        run("refresh chained")
        assert note() is None
        run("remove --layer survey --ids 1")
        assert "'survey' has changed" in note()


def test_each_kind_becomes_what_a_new_build_gives(stale):
    before = {name: content(name)[1] for name in MAKERS}
    assert refreshed("chained") == {"dem": "rebuilt", "chained": "rebuilt"}
    rest = set(MAKERS) - {"dem", "chained"}
    assert refreshed() == {name: "local" if name in LOCAL else "rebuilt" for name in rest}
    assert not stale_layers() and refreshed() == {} and refreshed("rqt") == {"rqt": "none"}
    assert [layer["name"] for layer in answer("info", "s.hypso")["layers"][4:]] == list(MAKERS)
    for name, line in MAKERS.items():
        run(line.replace("NEW", "new"))
        assert content(name) == content("new") and content(name)[1] != before[name], name
        run("drop new")
    run("check")


def test_further_inputs_make_a_layer_stale(stale):
    run("refresh")
    run("remove --layer roads --ids 1")
    assert stale_layers() == {"refined"}
    run("remove --layer plots --ids 1")
    assert stale_layers() == {"refined", "roofs", "seen"}


def test_what_cannot_be_refreshed_is_refused_and_the_rest_goes_on(stale):
    assert "records no layer" in refusal("refresh", "s.hypso", "terrain")
    assert "no layer named" in refusal("refresh", "s.hypso", "absent")
    assert "--rebuild needs" in refusal("refresh", "s.hypso", "--rebuild", status=2)
    run("window --layer dem --bbox 501000,5499000,501200,5499200 -o part.tif")
    run("load part.tif --layer dem")
    said = refusal("refresh", "s.hypso")
    assert "'dem' was edited" in said and "--rebuild" in said and "'chained' was refreshed" in said
    assert stale_layers() == {"dem", "chained", "counts"}
    assert refreshed("dem", "--rebuild") == {"dem": "rebuilt"}
    run("drop terrain")
    assert "'terrain', which is gone" in refusal("refresh", "s.hypso", "rqt", "--rebuild")
    assert "stale" not in run(f"elevation --layer rqt --at {AT}").stderr
    run("build grid --layer rqt --into terrain --resolution 30")
    assert "made from it" in refusal("refresh", "s.hypso", "rqt")


def test_a_small_change_writes_few_pages():
    run("synth --size 2049")
    run("window --bbox 30000,30000,31170,31170 -o patch.tif")
    heights, place = read_raster("patch.tif")
    write_raster("patch.tif", heights + 500, place[0::3], crs=None)
    kinds = ("rqt", "patches")
    built = [counters("build", "s.hypso", k, "--into", k, "--tolerance", 20) for k in kinds]
    run("load patch.tif")
    for kind, build in zip(kinds, built, strict=True):
        refresh = counters("refresh", "s.hypso", kind)
        # The patch lies on 4 of the grid's 16 pages of posts.
        assert refresh["pages_written"] < build["pages_written"] / (10 if kind == "rqt" else 3)
        assert refresh["deletes"] > 0
        assert float(run(f"elevation --layer {kind} --at 30600,30600").stdout) > heights.min() + 480


@pytest.mark.parametrize("release", ["1.0.0", "format-2"])
def test_layers_of_earlier_releases_are_refreshed(release):
    frozen = ROOT / "tests" / "compatibility" / "stores" / f"{release}.hypso.xz"
    Path("s.hypso").write_bytes(lzma.decompress(frozen.read_bytes()))
    write_raster("patch.tif", np.full((9, 9), 900, np.int16), (1785, 915), crs=None)
    run("load patch.tif")
    assert refreshed() == {
        "rqt": "local", "ruled": "local", "quadric": "local",
        "adaptive": "rebuilt", "masts": "rebuilt",
    }
    Path("masts.csv").write_text("id,x,y,height,radius\nsouth,1950,600,40,900\né,900,3000,9,5000\n")
    for name, line in {
        "rqt": "build rqt --tolerance 8",
        "quadric": "build patches --tolerance 25 --surface quadric",
        "adaptive": "build hierarchy --tolerances 60,30,15",
        "masts": "batch viewsheds --observers masts.csv",
    }.items():
        run(f"{line} --into new-{name}")
        assert content(name) == content(f"new-{name}")
    assert "records no layer" in refusal("refresh", "s.hypso", "counts")
