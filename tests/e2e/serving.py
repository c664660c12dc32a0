"""Running `hypso serve` on loopback, and the store that its tests share."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode

import numpy as np
from conftest import HYPSO, hills, hypso, write_raster
from prometheus_client.parser import text_string_to_metric_families

MARKUP = "<img src=x onerror=\"window.hacked=1\">/é,"


def make_store(folder):
    """`terrain` is in degrees, from 15 E and 49.6 N, with a void; `utm` overlaps its north."""
    store = folder / "secret-name.hypso"
    heights = hills(200, 200).astype(np.float32)
    heights[150:160, 20:30] = -9999
    hypso("load", store, write_raster(folder / "a.tif", heights, (15, 49.8), (0.001, -0.001),
                                      "EPSG:4326", -9999))
    utm = write_raster(folder / "b.tif", hills(260, 240, 2).astype(np.int16), (503000, 5519000))
    hypso("load", store, utm, "--layer", "utm")
    hypso("build", store, "rqt", "--layer", "utm", "--into", MARKUP, "--tolerance", 5)
    hypso("synth", store, "--size", 129, "--layer", "plane")
    hut = {"type": "Feature", "properties": {"name": MARKUP},
           "geometry": {"type": "Point", "coordinates": [15.12, 49.7]}}
    (folder / "huts.geojson").write_text(json.dumps({"type": "FeatureCollection",
                                                     "features": [hut]}))
    hypso("load", store, folder / "huts.geojson", "--as", "vectors", "--layer", "huts")
    (folder / "masts.csv").write_text("id,x,y,height\n<b>1</b>,15.08,49.72,40\n")
    hypso("batch", store, "viewsheds", "--observers", folder / "masts.csv", "--radius", 3000,
          "--into", "masts")
    return store


def load_features(store, layer, *geometries):
    features = [{"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": at}}
                for kind, at in geometries]
    path = store.with_name(f"{layer}.geojson")
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    hypso("load", store, path, "--as", "vectors", "--layer", layer)


def flags(query):
    return [f"--{name}={value}" for name, value in query.items()]


def wait_until(condition):
    end = time.monotonic() + 40
    while not (result := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return result


class Server:
    def __init__(self, process):
        self.process = process
        self.url = json.loads(process.stdout.readline())["url"]
        assert self.url.startswith("http://127.0.0.1:")
        self.port = int(self.url.rstrip("/").rpartition(":")[2])

    def connect(self):
        return HTTPConnection("127.0.0.1", self.port, timeout=60)

    def socket(self):
        return socket.create_connection(("127.0.0.1", self.port), timeout=60)

    def fetch(self, path, /, status=200, method=None, body=None, headers=None, **query):
        connection = self.connect()
        connection.request(method or ("POST" if body else "GET"),
                           path + ("?" + urlencode(query) if query else ""), body, headers or {})
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        assert response.status == status, response.body
        return response

    def json(self, path, /, status=200, **how):
        return json.loads(self.fetch(path, status, **how).body)

    def refusal(self, path, /, status=400, **how):
        return self.json(path, status, **how)["error"]

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.fetch("/metrics").body.decode())
        return sum(sample.value for family in families for sample in family.samples
                   if sample.name == f"hypso_{name}" and labels.items() <= sample.labels.items())


@contextmanager
def serving(store, *options):
    command = [HYPSO, "serve", store, "--listen", "0", "--json", *map(str, options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process)
            process.terminate()
            assert process.wait(60) == 0
        finally:
            process.kill()


def summary_of(response):
    return json.loads(response.headers["Hypso-Summary"])
