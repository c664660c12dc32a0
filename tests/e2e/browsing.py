"""The map page in headless Chromium, as a user sees and works it."""

import io
import math
import os
import shutil
from contextlib import contextmanager
from urllib.parse import parse_qs, urlencode

import numpy as np
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys
from serving import wait_until

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--disable-features=PaintHolding",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
DESKTOP, PHONE = (900, 640), (375, 553)

SETTLE = """const look = () => document.querySelector('#map[aria-busy=false]') &&
    !document.querySelector('.leaflet-pan-anim, .leaflet-zoom-anim')
        ? arguments[0]() : setTimeout(look, 10);
    look()"""
# Whether each corner of an element is on the screen, and under nothing else.
IS_IN_SIGHT = """const it = document.querySelector(arguments[0]), box = it.getBoundingClientRect();
    return box.height > 0 && [box.left + 6, box.right - 6].every(x =>
        [box.top + 4, box.bottom - 4].every(y => it.contains(document.elementFromPoint(x, y))))"""


def open_browser(*more_flags):
    options = webdriver.ChromeOptions()
    for flag in [*FLAGS, *more_flags] + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


def mercator(x, y, zoom):
    return np.array([x / 360, -math.asinh(math.tan(math.radians(y))) / math.tau]) * 256 * 2**zoom


class Page:
    """Each action returns once the page has all the answers that it asked for."""

    def __init__(self, browser, server):
        self.browser, self.server, self.size = browser, server, None
        self.run = browser.execute_script
        self.command = browser.execute_cdp_cmd
        browser.set_script_timeout(120)
        self.resize(DESKTOP)

    def resize(self, size):
        if size != self.size:
            self.command("Emulation.setDeviceMetricsOverride", {
                "width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False})
        self.size = size

    def settle(self):
        self.browser.execute_async_script(SETTLE)

    def visit(self, **state):
        """As when an address is pasted into the open tab."""
        self.browser.get(f"{self.server.url}#{urlencode(state, doseq=True, safe=',')}")
        self.settle()

    def reload(self):
        self.browser.refresh()
        self.settle()

    def back(self):
        before = self.browser.current_url
        self.browser.back()
        wait_until(lambda: self.browser.current_url != before)
        self.settle()

    @property
    def state(self):
        """What the address holds. Only `at` and `show` are lists."""
        found = parse_qs(self.browser.current_url.partition("#")[2], keep_blank_values=True)
        return {name: all if name in ("at", "show") else all[0] for name, all in found.items()}

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def count(self, selector):
        return self.run("return document.querySelectorAll(arguments[0]).length", selector)

    def text(self, selector):
        """Empty for what is hidden or missing."""
        return self.run("""const it = document.querySelector(arguments[0]);
            return it?.checkVisibility() ? it.value ?? it.innerText : ''""", selector)

    def is_in_sight(self, selector):
        return self.run(IS_IN_SIGHT, selector)

    def press(self, selector):
        self.run("document.querySelector(arguments[0]).click()", selector)
        self.settle()

    def tick(self, *layers):
        self.run("""for (const box of document.querySelectorAll('#overlays input'))
            if (arguments[0].includes(box.value)) box.click()""", layers)
        self.settle()

    def choose(self, selector, value):
        self.run("""const list = document.querySelector(arguments[0]);
            list.value = arguments[1]; list.dispatchEvent(new Event('change'))""", selector, value)
        self.settle()

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text or Keys.DELETE, Keys.ENTER)
        self.settle()

    def keys(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)
        self.settle()

    def pixel(self, x, y):
        """Of a longitude and a latitude."""
        state = self.state
        zoom, centre = float(state["zoom"]), map(float, state["centre"].split(","))
        return np.array(self.size) / 2 + mercator(x, y, zoom) - mercator(*centre, zoom)

    def mouse(self, kind, at, is_down=False):
        self.command("Input.dispatchMouseEvent", {
            "type": f"mouse{kind}", "x": at[0], "y": at[1], "buttons": int(is_down),
            "button": "left" if is_down or kind == "Released" else "none", "clickCount": 1})

    def hover(self, x, y):
        def is_felt():
            self.mouse("Moved", self.pixel(x, y))
            self.settle()
            return self.text("#position")
        wait_until(is_felt)

    def click(self, x, y):
        at = self.pixel(x, y)
        self.mouse("Pressed", at, True)
        self.mouse("Released", at)
        self.settle()

    def drag(self, start, *places, let_go=None):
        """`let_go` is a place that the button comes up at before the pointer's move is seen."""
        first, *rest, last = [self.pixel(*at) for at in (start, *places, let_go or places[-1])]
        self.mouse("Pressed", first, True)
        for at in rest:
            self.mouse("Moved", at, True)
        self.mouse("Released", last)
        self.settle()

    def colours(self):
        picture = Image.open(io.BytesIO(self.browser.get_screenshot_as_png()))
        return np.asarray(picture.convert("RGB"), int)

    @contextmanager
    def cut_off(self, pattern="*"):
        """These requests fail as they do when the server is gone."""
        self.command("Network.enable", {})
        self.command("Network.setBlockedURLs", {"urls": [pattern]})
        try:
            yield
        finally:
            self.command("Network.setBlockedURLs", {"urls": []})
            self.command("Network.disable", {})
