"""The map page, in headless Chromium."""

import io
import os
import shutil
from urllib.parse import parse_qsl

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from serving import MARKUP, make_store, serving, wait_until

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def open_browser(width=900, height=700):
    options = webdriver.ChromeOptions()
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)
    for flag in [*FLAGS, *as_root, f"--window-size={width},{height}"]:
        options.add_argument(flag)
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page:
    def __init__(self, browser, server):
        self.browser, self.server = browser, server

    def find(self, selector):
        return wait_until(lambda: self.browser.find_elements("css selector", selector))[0]

    def text(self, selector, unlike=""):
        return wait_until(lambda: (text := self.find(selector).text) != unlike and text)

    def state(self, *names):
        """What the address holds, once it has these names."""
        def read():
            state = dict(parse_qsl(self.browser.current_url.partition("#")[2]))
            return all(name in state for name in names) and state
        return wait_until(read)

    def mouse(self, x, y):
        moves = webdriver.ActionChains(self.browser, duration=0)
        return moves.move_to_element_with_offset(self.find("#map"), x, y)

    def colours(self):
        return np.asarray(Image.open(io.BytesIO(self.browser.get_screenshot_as_png())), int)

    def area(self, unlike=""):
        return float(self.text("#area", unlike).split()[0])

    def expected_area(self, layer):
        state = self.state("at")
        query = {name: state[name] for name in ("at", "height", "radius")}
        found = self.server.json(f"/layers/{layer}/viewshed", format="json", **query)
        return pytest.approx(found["visible_area_km2"], abs=0.11, rel=0.01)


def see_viewsheds(page):
    page.find("canvas.leaflet-tile-loaded")
    page.mouse(60, -40).click().perform()
    assert page.area() == page.expected_area("terrain")
    own = page.server.json("/layers/terrain/elevation", at=page.state("at")["at"])
    assert float(page.text("#elevation").split()[0]) == pytest.approx(own["elevation"], abs=0.1)
    for name, typed, metres in [("height", "150", "150"), ("radius", "2", "2000")]:
        before = page.text("#area")
        page.find(f"#{name}").send_keys(Keys.CONTROL, "a", Keys.NULL, typed, Keys.ENTER)
        wait_until(lambda name=name, metres=metres: page.state().get(name) == metres)
        assert page.area(before) == page.expected_area("terrain")
    picture = page.colours()[:, 320:]
    assert (picture[..., 0] - picture[..., 2] > 120).sum() > 300
    assert len(np.unique(picture[..., 1])) > 100


def drag_a_profile(page):
    page.find("#tools label:last-child").click()
    page.mouse(-40, -80).click_and_hold().move_by_offset(120, 60).release().perform()
    state = page.state("from", "to")
    ends = page.server.json("/layers/terrain/profile", **{n: state[n] for n in ("from", "to")})
    kilometres = f"{round(ends[-1]['distance'] / 1e3, 1):g} km"
    wait_until(lambda: page.text("#profile-facts").startswith(kilometres))
    drag = webdriver.ActionChains(page.browser, duration=0)
    drag.click_and_hold(page.find(".pin.end")).move_by_offset(-9, 9).move_by_offset(-30, 0)
    drag.release().perform()
    wait_until(lambda: not page.text("#profile-facts").startswith(kilometres))
    page.find("#profile-close").click()
    page.find("#tools label:first-child").click()


def keep_names_as_text(page):
    page.find("#clear").click()
    huts, masts = page.browser.find_elements("css selector", "#overlays input")
    masts.click()
    page.find("path.leaflet-interactive").click()
    assert "<b>1</b>" in page.text(".leaflet-tooltip")
    [mast] = page.server.json("/layers/masts/viewsheds")
    assert page.area() == pytest.approx(mast["visible_area_km2"], abs=0.06)
    masts.click()
    huts.click()
    page.find("path.leaflet-interactive").click()
    wait_until(lambda: MARKUP in page.text(".leaflet-popup"))
    Select(page.find("#layer")).select_by_index(2)
    wait_until(lambda: page.browser.title == f"{MARKUP} · hypso")
    page.find("canvas.leaflet-tile-loaded")
    assert MARKUP in page.find("#facts").get_attribute("textContent")
    assert page.browser.execute_script("return document.querySelector('img[src=x], b')") is None


def use_a_layer_with_no_crs(page):
    Select(page.find("#layer")).select_by_visible_text("plane")
    page.find(".leaflet-tile-pane img")
    page.mouse(30, 20).click().perform()
    assert page.area() == page.expected_area("plane")
    before = page.text("#area")
    page.browser.refresh()
    assert float(page.text("#area").split()[0]) == pytest.approx(float(before.split()[0]), abs=0.1)


def test_the_map(tmp_path):
    with serving(make_store(tmp_path)) as server, open_browser() as browser:
        browser.get(server.url)
        page = Page(browser, server)
        see_viewsheds(page)
        drag_a_profile(page)
        keep_names_as_text(page)
        use_a_layer_with_no_crs(page)
        assert browser.get_log("browser") == []
        page.mouse(420, 150).click().perform()
        assert "outside layer" in page.text("#problem")
