"""The map page, against the server's own answers. One browser and one server serve all tests."""

import json
import re

import numpy as np
import pytest
from browsing import DESKTOP, PHONE, Page, open_browser
from conftest import answer, hills, hypso, write_raster
from selenium.webdriver.common.keys import Keys
from serving import MARKUP, load_features, make_store, serving

VIEW = {"layer": "terrain", "centre": "15.08,49.7", "zoom": 11, "radius": 3000}
LINE = {"from": "15.05,49.66", "to": "15.17,49.74"}
MAST, HUT, VOID = (15.08, 49.72), (15.12, 49.7), (15.025, 49.645)
OBJECTS = ["huts", "park", "survey", "cloud", "masts"]


def load_points(store, layer, rows):
    np.savetxt(store.with_name("points.xyz"), rows, "%.6f")
    hypso("load", store, store.with_name("points.xyz"), "--as=points", "--assign-crs=EPSG:4326",
          "--layer", layer)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    store = make_store(folder)
    load_features(store, "park", ("Polygon", [[[15.05, 49.65], [15.15, 49.65], [15.15, 49.75],
                                               [15.05, 49.75], [15.05, 49.65]]]))
    load_points(store, "survey", [(15.02, 49.62, 100), (15.18, 49.62, 180), (15.14, 49.68, 321.25),
                                  (15.18, 49.78, 140), (15.02, 49.78, 90)])
    hypso("build", store, "tin", "--layer=survey", "--into=tin")
    load_points(store, "cloud",
                np.random.default_rng(1).uniform((15.16, 49.61, 0), (15.19, 49.64, 9), (6000, 3)))
    for layer, heights, step in [("trees", np.full((200, 200), 12), 0.001),
                                 ("long", hills(12000, 40), 0.00005), ("old", hills(9, 9), 0.02)]:
        path = write_raster(folder / "grid.tif", heights.astype(np.int16), (15, 49.8),
                            (step, -step), "EPSG:4326")
        hypso("load", store, "--layer", layer, path)
    hypso("load", store, "--layer=fiji", write_raster(
        folder / "fiji.tif", hills(40, 20), (179.8, -16), (0.01, -0.01), "EPSG:4326"))
    hypso("build", store, "rqt", "--layer=old", "--into=stale", "--tolerance=5")
    hypso("load", store, "--layer=old", write_raster(
        folder / "new.tif", np.zeros((2, 2), np.int16), (15, 49.8), (0.02, -0.02), "EPSG:4326"))
    hypso("batch", store, "cumulative", "--spacing=4000", "--radius=5000", "--height=30",
          "--into=seen")
    return store


@pytest.fixture(scope="module")
def tab(store):
    with serving(store, "--max-heavy=2") as server, open_browser() as browser:
        yield Page(browser, server)


@pytest.fixture
def page(tab):
    tab.resize(DESKTOP)
    tab.visit(**VIEW)
    yield tab
    # The page deals with a refusal, and with a busy server, but the browser logs them.
    assert [line for line in tab.browser.get_log("browser")
            if not re.search("a status of (400|503)", line["message"])] == []


def numbers(text):
    return [float(word.replace(",", "")) for word in re.findall(r"-?\d[\d,]*\.?\d*", text)]


def place(text):
    return pytest.approx([float(word) for word in text.split(",")[:2]], abs=0.001)


def area(page):
    text = page.text("#area")
    return pytest.approx(numbers(text)[0] / (1 if "km²" in text else 1e6), abs=0.0051, rel=0.005)


def asked(page, *names):
    return {name: value for name, value in page.state.items() if name in (
        "height", "target-height", "refraction", "obstacles", "obstacle-heights", *names)}


def served_area(page, **more):
    state = page.state
    return page.server.json(f"/layers/{state['layer']}/viewshed", format="json", at=state["at"][0],
                            **asked(page, "radius"), **more)["visible_area_km2"]


def test_a_click_gives_a_viewshed_that_follows_the_settings(page):
    page.hover(15.1, 49.7)
    height = page.server.json("/layers/terrain/elevation", at=page.text("#position"))["elevation"]
    assert numbers(page.text("#elevation")) == pytest.approx([height], abs=0.1)
    page.click(15.1, 49.7)
    areas = [served_area(page)]
    assert areas[0] == area(page)
    for name, typed, kept in [("height", "90", "90"), ("radius", "2.5", "2500"),
                              ("target-height", "25", "25")]:
        page.type(f"#{name}", typed)
        areas.append(served_area(page))
        assert page.state[name] == kept and areas[-1] == area(page)
    assert len(set(areas)) == 4 and "Visible" in page.text("#legend")
    picture = page.colours()[:, 330:]
    assert (picture[..., 0] - picture[..., 2] > 110).sum() > 1000
    assert len(np.unique(picture[..., 1])) > 100
    page.drag((15.1, 49.7), (15.11, 49.7), (15.13, 49.68))
    assert [15.13, 49.68] == place(page.state["at"][0]) and served_area(page) == area(page)
    page.back()
    assert areas[-1] == area(page)


def test_a_pasted_address_and_back_give_their_views(page):
    def view():
        return page.state, page.text("#area"), page.text("#height"), page.find(
            ".pin.eyes").rect, page.text("#profile-facts"), page.browser.title

    page.visit(**VIEW, at="15.1,49.7", height=50)
    first = view()
    page.visit(layer="utm", centre="15.1,49.79", zoom=12, at="15.1,49.79", radius=900,
               **{"from": "15.06,49.77", "to": "15.13,49.81"})
    assert served_area(page, crs=4326) == area(page)
    assert all(new != old for new, old in zip(view(), first, strict=True))
    page.back()
    assert view() == first


def test_an_address_holds_the_whole_view(page):
    def view():
        return page.browser.current_url, page.text("#cards"), page.count("#overlays :checked")

    page.tick("masts", "park", "seen")
    for at in (MAST, (15.1003, 49.6807)):
        page.click(*at)
        before = view()
        page.reload()
        assert view() == before and before[2] == 3 and page.count(".viewshed") == 1


def test_the_keyboard_places_and_moves_an_eye(page):
    page.find("#map").send_keys(Keys.ENTER)
    page.settle()
    assert page.state["at"] == [VIEW["centre"]]
    page.keys(Keys.RIGHT, Keys.RIGHT, Keys.UP)
    moved = page.pixel(*map(float, page.state["at"][0].split(",")))
    assert moved == pytest.approx(np.array(DESKTOP) / 2 + (20, -10), abs=0.1)
    assert page.state["centre"] == VIEW["centre"] and served_area(page) == area(page)
    page.keys(Keys.DELETE)
    page.type("#new-eye", "15.1 east")
    assert "is no place" in page.text("#problems") and "at" not in page.state
    page.type("#new-eye", "15.1, 49.75")
    assert page.state["at"] == ["15.1,49.75"] and not page.text("#problems")


def test_a_server_that_is_gone_is_named_as_the_cause(page):
    with page.cut_off():
        page.hover(15.11, 49.71)
        page.click(15.11, 49.71)
        assert page.text("#elevation") == page.text("#problems") == "The server does not answer."
    page.press("#retry")
    assert served_area(page) == area(page) and not page.text("#problems")


def test_a_failure_takes_its_own_chart_away_and_outlasts_other_answers(page):
    page.visit(**VIEW, **LINE)
    assert page.count("#chart .ground") == 1 and page.text("#profile-facts")
    with page.cut_off("*/profile?*"):
        page.drag((15.17, 49.74), (15.16, 49.72), (15.15, 49.7))
        page.click(15.1, 49.76)
        assert page.text("#area") and page.text("#problems") and not page.text("#profile")
    page.drag((15.15, 49.7), (15.16, 49.72))
    assert page.text("#profile") and not page.text("#problems")


def test_a_long_profile_has_the_climb_of_the_command(page, store):
    line = {"from": "15.001,49.799", "to": "15.59,49.799"}
    page.visit(layer="long", **line)
    rows = answer("profile", store, "--layer=long", "--from", line["from"], "--to", line["to"])
    steps = np.diff(np.array([row["elevation"] for row in rows], float))
    assert numbers(page.text("#profile-facts")) == pytest.approx(
        [rows[-1]["distance"] / 1e3, steps[steps > 0].sum(), -steps[steps < 0].sum()], abs=0.5)


def test_a_tin_of_points_has_viewsheds(page):
    page.choose("#layer", "tin")
    page.click(15.14, 49.69)
    [resolution] = numbers(page.text("#notes"))
    assert served_area(page, resolution=resolution) == area(page)
    page.server.fetch("/" + page.find("#download").get_dom_attribute("href"))


def test_a_stored_observer_is_named_and_goes_with_its_layer(page):
    page.tick("masts", "park")
    page.click(*MAST)
    [mast] = page.server.json("/layers/masts/viewsheds")
    assert mast["visible_area_km2"] == area(page)
    assert "“<b>1</b>”" in page.text("#eye") and "40 m high" in page.text("#eye")
    assert "3 km" in page.text("#eye") and not page.text("#height")
    page.tick("masts")
    assert not page.text("#area") and page.count(".viewshed, .stored") == 0


def test_a_polygon_is_picked_by_its_edge_and_layers_have_their_own_colours(page):
    page.tick("park", "huts")
    page.click(15.1, 49.68)
    assert page.text("#area") and not page.text(".leaflet-popup")
    page.press("#clear")
    swatches = page.browser.find_elements("css selector", "#legend i")
    hut, park = [numbers(re.sub(",", " ", each.value_of_css_property("background-color")))[:3]
                 for each in swatches]
    x, y = page.pixel(*HUT).round().astype(int)
    assert page.text("#legend").split() == ["huts", "park"]
    assert page.colours()[y, x] == pytest.approx(hut, abs=25) and hut != park
    page.click(15.15, 49.73)
    assert page.text(".leaflet-popup strong") == "park" and "at" not in page.state


def test_a_brisk_drag_moves_only_the_end(page):
    page.visit(**VIEW, **LINE, at="15.1,49.77")
    page.drag((15.17, 49.74), (15.15, 49.7), let_go=(15.12, 49.64))
    assert page.state["at"] == ["15.1,49.77"] and [15.12, 49.64] == place(page.state["to"])


def test_many_layers_and_points_are_all_drawn(page):
    page.visit(**VIEW, at="15.1,49.77")
    page.tick(*OBJECTS, "seen")
    page.find("#map").send_keys(Keys.RIGHT)
    page.settle()
    assert page.state["centre"] != VIEW["centre"] and not page.text("#problems")
    assert page.count("canvas.leaflet-image-layer") == 5 and page.count("#map path") == 0
    drawn, whole = numbers(re.search("cloud: .*", page.text("#legend"))[0])
    assert whole == len(page.server.json("/layers/cloud/window")["features"]) > 5000 and drawn < 400


def test_a_phone_keeps_results_and_errors_in_sight(page):
    page.resize(PHONE)
    page.visit(**VIEW, **LINE, at="15.1,49.7", show=["seen", "nothing"])
    page.reload()
    for _ in ("folded", "unfolded"):
        assert all(page.is_in_sight(part) for part in ("#result", "#problems p", "#chart"))
        before = page.text("#height")
        page.press("#fold")
        assert bool(page.text("#height")) != bool(before)
    assert page.is_in_sight(".pin.eyes")
    page.resize(DESKTOP)
    page.reload()


def test_a_point_tells_its_height_in_a_whole_popup(page):
    page.visit(**VIEW | {"centre": "15.1,49.55"}, show="survey")
    assert page.pixel(15.14, 49.68)[1] < 40
    page.click(15.14, 49.68)
    assert "elevation\t321.25 m" in page.text(".leaflet-popup")
    assert page.is_in_sight(".leaflet-popup-content")
    page.press(".leaflet-popup-content button")
    assert page.state["at"] == ["15.14,49.68"]


def test_mistakes_get_words_for_a_maps_user(page):
    page.click(*VOID)
    assert page.text("#problems") == "There is no data under the eye. Move it onto the terrain."
    page.visit(**VIEW, at="30,30")
    assert page.text("#problems") == "There is no data under the eye. Move it onto the terrain."
    page.type("#radius", "")
    assert page.text("#problems") == "Give a radius of more than 0 km."
    page.visit(**VIEW, at="15.1")
    assert page.text("#problems") == "The address makes no sense at “at=15.1”."
    page.visit(layer="tatras")
    assert "no terrain named “tatras”" in page.text("#problems")
    assert page.text("#layer") == "tatras" and page.count(".leaflet-tile") == 0
    page.choose("#layer", "stale")
    assert "'stale' is stale" in page.text("#notes") and not page.text("#problems")


def test_obstacles_and_stacks(page):
    page.visit(**VIEW, at="15.1,49.785", height=30, **{"target-height": 13})
    areas = {served_area(page)}
    for choice, value in [("#obstacles", "obstacle-heights=trees"), ("#under", "utm")]:
        page.choose(choice, value)
        areas.add(served := served_area(page, crs=4326))
        assert served == area(page)
    assert len(areas) == 3 and page.state["layer"] == "terrain,utm"
    page.type("#height", "2")
    assert "The eye is 10 m below the top of an obstacle" in page.text("#notes")


def test_several_eyes(page):
    page.press("#tool-add")
    for at in (MAST, HUT):
        page.click(*at)
    page.type("#eyes li:last-child [type=number]", "80")
    eyes = [[float(word) for word in text.split(",")] for text in page.state["at"]]
    found = page.server.json("/layers/terrain/cumulative", format="json", radius=3000,
                             observers=json.dumps(eyes))
    assert eyes[1][2] == 80 and found["visible_area_km2"] == area(page)
    assert "2 eyes" in page.text("#eye") and page.text("#legend").split()[-2:] == ["1", "2"]
    page.click(*VOID)
    assert "under eye 3" in page.text("#problems") and not page.text("#area")
    page.press("#eyes li:last-child button")
    assert found["visible_area_km2"] == area(page)


def test_a_profile_shows_the_sight_line_and_its_zone(page):
    def served():
        return page.server.json("/layers/terrain/los", **asked(page, "from", "to", "frequency"))

    page.press("#tool-profile")
    page.drag((15.05, 49.66), (15.1, 49.7), (15.17, 49.74))
    assert [15.17, 49.74] == place(page.state["to"]) and "at" not in page.state
    sight = served()
    assert numbers(page.text("#profile-sight")) == pytest.approx(
        [sight["obstruction"]["distance"] / 1e3, sight["required_height"]], abs=0.1)
    assert page.count("#chart .blocked") == 1 and page.count("#chart .zone") == 0
    page.visit(**page.state | {"height": 200, "target-height": 200, "obstacle-heights": "trees"})
    page.type("#frequency", "150")
    assert numbers(page.text("#profile-sight"))[0] == round(100 * served()["fresnel"]["clearance"])
    assert page.count("#chart .zone, #chart .tops[d^=M]") == 2 and not page.count("#chart .blocked")
    page.press("#profile-close")
    assert "from" not in page.state and page.count(".pin") == 0


def test_a_precomputed_raster_is_an_overlay_with_a_legend(page):
    bare = page.colours()
    page.tick("seen")
    highest = page.server.json("/layers/seen")["highest"]
    assert "Observers that see" in page.text("#legend")
    assert numbers(page.text("#legend"))[-1] == highest
    assert (abs(page.colours() - bare)[:, 330:].sum(axis=2) > 60).sum() > 20000
    assert page.count("#layer [value=seen]") == 0


def test_names_stay_text(page):
    page.tick("huts")
    page.click(*HUT)
    assert MARKUP in page.text(".leaflet-popup")
    page.choose("#layer", MARKUP)
    assert page.browser.title == f"{MARKUP} · hypso" and not page.text("#problems")
    assert page.count("canvas.leaflet-tile-loaded") > 0
    assert MARKUP in page.find("#facts").get_attribute("textContent")
    assert page.count("img[src=x], b") == 0


def test_a_layer_across_180_degrees(page):
    page.visit(layer="fiji", at="-179.95,-16.1", radius=3000)
    assert int(page.state["zoom"]) > 8 and served_area(page) == area(page)
    pin, seen = (page.find(part).rect for part in (".pin", ".viewshed"))
    assert page.is_in_sight(".pin") and seen["x"] < pin["x"] < seen["x"] + seen["width"]


def test_a_layer_with_no_crs(page):
    page.choose("#layer", "plane")
    page.find("#map").send_keys(Keys.ENTER)
    page.settle()
    assert page.count(".leaflet-tile-pane img") == 1 and served_area(page) == area(page)
    before = page.text("#area")
    page.browser.refresh()
    page.settle()
    assert page.text("#area") == before
