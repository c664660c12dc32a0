"""The HTTP API, against the command, GDAL and GeographicLib."""

import gzip
import json
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote, urlencode

import jsonschema
import numpy as np
import pytest
from conftest import ROOT, answer, hypso, read_raster, refusal, write_raster
from geographiclib.geodesic import Geodesic
from osgeo import gdal
from serving import MARKUP, flags, make_store, serving, wait_until

MESH = "/layers/" + quote(MARKUP, safe="")
ENDLESS = MESH + "/window?resolution=0.05"
GOOGLE = "/maps/api/elevation/json"
LINE = {"from": "15.06,49.77", "to": "15.13,49.81", "crs": "EPSG:4326"}
EYE = {"at": "15.1,49.79", "crs": "EPSG:4326", "height": 20}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("serve"))


@pytest.fixture(scope="module")
def server(store):
    with serving(store) as running:
        yield running


def raster_of(response):
    Path("answer").write_bytes(response.body)
    return read_raster("answer")


def places(results):
    return np.array([[each["location"]["lat"], each["location"]["lng"]] for each in results])


def test_topo_data_takes_the_first_layer_that_has_a_height(server, store):
    posts, _ = read_raster(store.with_name("a.tif"))
    found = server.json("/v1/terrain,utm", locations="49.7895,15.0205|49.81,15.1|49.645,15.025")
    first, second, void = found.pop("results")
    assert found == {"status": "OK"}
    assert first == {"dataset": "terrain", "elevation": pytest.approx(posts[10, 20]),
                     "location": {"lat": 49.7895, "lng": 15.0205}}
    own = answer("elevation", store, "--layer=utm", "--at=15.1,49.81", "--crs=EPSG:4326")
    assert (second["dataset"], second["elevation"]) == ("utm", pytest.approx(own["elevation"]))
    assert void["elevation"] is None
    assert [each["name"] for each in server.json("/datasets")["results"]] == [
        "terrain", "utm", MARKUP]


def test_topo_data_options(server, store):
    posts, _ = read_raster(store.with_name("a.tif"))
    found = server.json("/v1/terrain/", locations="49.7897,15.0203|0,0|49.645,15.025", key="unused",
                        interpolation="nearest", nodata_value=-9999, format="geojson")
    assert [feature["geometry"]["coordinates"] for feature in found["features"]] == [
        [15.0203, 49.7897, pytest.approx(posts[10, 20])], [0, 0, None], [15.025, 49.645, -9999]]
    assert b'"elevation":NaN' in server.fetch("/v1/terrain,utm", locations="49.645,15.025",
                                              nodata_value="nan").body
    odd = server.json("/v1/" + quote(MARKUP, safe=""), locations="49.79,15.1")
    assert odd["results"][0]["dataset"] == MARKUP


def test_every_form_of_post_agrees_with_get(server):
    path = "49.7,15.01|49.71,15.19"
    expected = server.json("/v1/terrain", locations=path, samples=300)
    parts = "".join(f'--cut\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'
                    for name, value in [("locations", path), ("samples", 300)])
    for kind, body in [("application/json", json.dumps({"locations": path, "samples": 300})),
                       ("application/x-www-form-urlencoded", f"locations={path}&samples=300"),
                       ("multipart/form-data; boundary=cut", parts + "--cut--\r\n")]:
        assert server.json("/v1/terrain", body=body, headers={"Content-Type": kind}) == expected
    server.refusal("/v1/terrain", 415, body="<a/>", headers={"Content-Type": "text/xml"})


@pytest.mark.parametrize("prefix", ["", "enc:"])
def test_polylines(server, prefix):
    found = server.json("/v1/terrain", locations=prefix + "_p~iF~ps|U_ulLnnqC_mqNvxq`@")
    assert places(found["results"]).tolist() == [
        [38.5, -120.2], [40.7, -120.95], [43.252, -126.453]]


def test_samples_are_evenly_spaced_along_geodesics(server):
    corners = [(10, 170), (60, -150), (-20, -120)]
    legs = [Geodesic.WGS84.InverseLine(*a, *b) for a, b in zip(corners, corners[1:], strict=False)]
    expected = [legs[0].Position(s) if s < legs[0].s13 else legs[1].Position(s - legs[0].s13)
                for s in np.linspace(0, legs[0].s13 + legs[1].s13, 9)]
    found = server.json("/v1/terrain", locations="10,170|60,-150|-20,-120", samples=9)
    assert places(found["results"]) == pytest.approx(
        np.array([[each["lat2"], each["lon2"]] for each in expected]), abs=1e-9)


def test_google(server):
    query = {"locations": "49.7,15.1|49.75,15.05"}
    found = server.json(GOOGLE, key="unused", **query)
    for ours, other in zip(found["results"], server.json("/v1/terrain", **query)["results"],
                           strict=True):
        other.pop("dataset")
        assert ours == {**other, "resolution": pytest.approx(111.2, abs=0.1)}
    along = server.json(GOOGLE, path=query["locations"], samples=3)["results"]
    assert [along[0], along[2]] == found["results"]
    assert server.json(GOOGLE, locations="0,0") == {"results": [], "status": "DATA_NOT_AVAILABLE"}
    assert server.json(GOOGLE, 400, path="1,1|2,2") == {
        "error_message": "give either locations, or path and samples", "results": [],
        "status": "INVALID_REQUEST"}


@pytest.mark.parametrize("route, query", [
    ("profile", {**LINE, "samples": 40, "interpolation": "cubic"}),
    ("los", {**LINE, "height": 5, "target-height": 1, "refraction": 0.25}),
    ("horizon", {**EYE, "step": 15, "radius": 2000})])
def test_queries_agree_with_the_command(server, store, route, query):
    assert server.json(f"/layers/utm/{route}", **query) == answer(
        route, store, "--layer=utm", *flags(query))


@pytest.mark.parametrize("route, query", [
    ("window", {}),
    ("window", {"at": "507000,5515000", "radius": 900, "resolution": 60}),
    ("viewshed", {**EYE, "radius": 2500, "azimuth": "300,200"}),
    ("viewshed", {**EYE, "output": "required-height"})])
def test_rasters_agree_with_the_command(server, store, route, query):
    for form in ("tif", "png"):
        hypso(route, store, "--layer=utm", *flags(query), "-o", f"own.{form}")
        served = server.fetch(f"/layers/utm/{route}", format=form, **query)
        assert served.body == Path(f"own.{form}").read_bytes()


def test_an_overlay_lies_where_gdal_warps_the_viewshed(server):
    query = {**EYE, "radius": 2500}
    raster_of(server.fetch("/layers/utm/viewshed", **query))
    served = server.fetch("/layers/utm/viewshed", format="overlay", **query)
    summary = json.loads(served.headers["Hypso-Summary"])
    Path("overlay.png").write_bytes(served.body)
    red, _, _, alpha = gdal.Open("overlay.png").ReadAsArray()
    warped = gdal.Warp("", "answer", format="MEM", dstSRS="EPSG:3857", width=red.shape[1],
                       height=red.shape[0], outputBounds=summary.pop("bounds"),
                       outputBoundsSRS="EPSG:4326", errorThreshold=0).ReadAsArray()
    assert (np.where(alpha == 0, 255, red == 255) == warped).mean() > 0.998
    assert set(np.unique(warped)) == {0, 1, 255}
    assert [each["label"] for each in summary.pop("legend")["entries"]] == ["Hidden", "Visible"]
    assert summary == server.json("/layers/utm/viewshed", format="json", **query)


def test_stored_viewsheds_equal_live_ones(server):
    [row] = server.json("/layers/masts/viewsheds")
    stored, _ = raster_of(server.fetch("/layers/masts/viewsheds/" + quote(row["id"], safe="")))
    live, _ = raster_of(server.fetch("/layers/terrain/viewshed", at="15.08,49.72", height=40,
                                     radius=3000))
    assert np.array_equal(stored, live, equal_nan=True)
    assert (live == 1).sum() == row["visible_posts"]
    server.refusal("/layers/masts/viewsheds/nobody", 404)


def test_windows_of_objects(server):
    [hut] = server.json("/layers/huts/window", at="508650,5505280", radius=500,
                        crs=32633)["features"]
    assert hut["properties"] == {"name": MARKUP}
    assert hut["geometry"]["coordinates"] == pytest.approx([508650, 5505280], abs=20)
    assert server.json("/layers/huts/window", bbox="15,49,15.1,50")["features"] == []


@pytest.mark.parametrize("form", ["quantized-mesh", "terrarium", "terrain-rgb", "hillshade"])
def test_tiles_equal_those_of_a_batch_job(server, store, form):
    hypso("batch", store, "tiles", "--format", form, "--zoom", "9-9", "-o", "tiles")
    tile = next(Path("tiles").glob("9/*/*"))
    own = tile.read_bytes()
    path = f"/layers/terrain/tiles/{form}/{tile.relative_to('tiles')}"
    served = server.fetch(path, v="1.0.0")
    assert served.body == (gzip.decompress(own) if own[:2] == b"\x1f\x8b" else own)
    server.fetch(path, 304, headers={"If-None-Match": served.headers["ETag"]})
    [template] = server.json(f"/layers/terrain/tiles/{form}/layer.json")["tiles"]
    if form != "quantized-mesh":
        assert template == f"{server.url}layers/terrain/tiles/{form}/{{z}}/{{x}}/{{y}}.png"
        return
    rich = server.fetch(path, headers={
        "Accept-Encoding": "gzip",
        "Accept": "application/vnd.quantized-mesh;extensions=octvertexnormals"})
    assert rich.headers["Content-Encoding"] == "gzip" and "Content-Encoding" not in served.headers
    assert gzip.decompress(rich.body).startswith(served.body + b"\x01")


def test_a_geoid_raises_meshes(server, store):
    write_raster("geoid.tif", np.full((9, 9), 40, np.float32), (10, 55), (1, -1), "EPSG:4326")
    path = "/layers/terrain/tiles/quantized-mesh/12/4439/3179.terrain"
    with serving(store, "--geoid", "geoid.tif") as raised:
        low, high = (np.frombuffer(each.fetch(path).body, "<f4", 2, 24)
                     for each in (server, raised))
    assert high - low == pytest.approx([40, 40], abs=0.01)


def test_openapi_describes_every_route(server):
    one_is_needed = ("locations", "interval", "above")
    spec = server.json("/openapi.json")
    table = (ROOT / "tools/serve/routes/table.c").read_text()
    assert set(spec["paths"]) == set(re.findall(r'{"(/[^"]*)", answer_', table))
    values = {"layer": "utm", "layers": "utm", "id": "%3Cb%3E1%3C%2Fb%3E", "format": "hillshade",
              "z": 0, "x": 0, "file": "0.png", "locations": "49.79,15.1", "at": "507000,5515000",
              "from": "504000,5513000", "to": "509000,5518000",
              "observers": "[[507000,5515000]]", "interval": 100, "above": 200}
    for pattern, item in spec["paths"].items():
        own = {"layer": "masts"} if "viewsheds" in pattern else {}
        own |= {"layer": "huts"} if "nearest" in pattern else {}
        own |= {"file": "map.css"} if pattern.startswith("/map/") else {}
        path = pattern.format(**values | own)
        parameters = [spec["components"]["parameters"][each["$ref"].rpartition("/")[2]]
                      if "$ref" in each else each for each in item["get"].get("parameters", [])]
        names = {each["name"]: each for each in parameters if each["in"] == "query"}
        query = {name: values[name] for name, each in names.items()
                 if each.get("required") or name in one_is_needed}
        query |= {"at": "15.1,49.7"} if "nearest" in pattern else {}
        query |= {"width": 400} if "panorama" in pattern else {}
        response = server.fetch(path, **query)
        kind = response.headers.get_content_type()
        if schema := item["get"]["responses"]["200"]["content"][kind].get("schema"):
            jsonschema.validate(json.loads(response.body), {**spec, **schema})
        if pattern.startswith("/layers") and "/tiles/" not in pattern:
            taken = server.refusal(path, unknown=1).partition("takes ")[2].split(", ")
            assert set(taken) == (set(names) or {"none"})
        assert server.metric("requests_total", route=pattern, code="200") > 0


@pytest.mark.parametrize("target, status, reason", [
    ("/v1/terrain", 400, "no locations"),
    ("/v1/terrain?locations=91,0", 400, "latitude comes first"),
    ("/v1/terrain?locations=1,2|3", 400, "location 2 is '3'"),
    ("/v1/terrain?locations=nan,2", 400, "location 1"),
    ("/v1/terrain?locations=_p~iF~ps|", 400, "break off"),
    ("/v1/terrain?locations=1,2&samples=3", 400, "at least two"),
    ("/v1/terrain?locations=1,2&locations=1,2", 400, "twice"),
    ("/v1/plane?locations=1,2", 400, "no CRS"),
    ("/v1/none?locations=1,2", 400, "the store has no layer named 'none'"),
    ("/layers/none", 404, "the store has no layer"),
    ("/layers/a%00", 400, "%00"),
    ("/layers/utm/window?polygon=huts.geojson", 400, "polygon must be JSON"),
    ("/layers/utm/window?mode=clipped", 400, "does not apply"),
    ("/layers/utm/window?format=gpkg", 400, "one of: tif, png"),
    ("/layers/utm/elevation?at=1,2&crs=%2Bproj=longlat%20%2Bnadgrids=a.tif", 400, "EPSG code"),
    ("/layers/utm/elevation?at=1,2&crs=EPSG:999999", 400, "no known CRS"),
    ("/layers/utm/viewshed", 400, "needs at X,Y"),
    ("/layers/utm/viewshed?at=1,2", 400, "outside layer"),
    ("/layers/utm/los?from=1,2&to=1,2&flat=maybe", 400, "true or false"),
    ("/layers/huts/viewshed?at=15.12,49.7", 400, "huts"),
    ("/layers/plane/tiles/terrarium/0/0/0.png", 400, "no CRS"),
    ("/layers/utm/tiles/terrarium/1/2/0.png", 404, "no tile"),
    ("/map/..%2Fa.tif", 404, "no such file"),
    ("/nothing", 404, "no such route"),
    pytest.param("/v1/terrain?locations=" + "1,1|" * 5000, 414, "POST", id="long")])
def test_refusals_give_a_reason(server, store, target, status, reason):
    given = server.refusal(target, status)
    assert reason in given and store.name not in given


def test_methods_and_cors(server, store):
    assert server.fetch("/layers", 405, method="DELETE").headers["Allow"] == "GET, HEAD, OPTIONS"
    assert server.fetch("/layers/utm/window", method="HEAD").body == b""
    origin = {"Origin": "https://b.example"}
    allow = "Access-Control-Allow-Origin"
    assert allow not in server.fetch("/health", headers=origin).headers
    with serving(store, "--cors", "https://a.example,https://b.example") as listed:
        asked = listed.fetch("/v1/utm", 204, method="OPTIONS", headers=origin).headers
        assert asked[allow] == "https://b.example"
        assert "POST" in asked["Access-Control-Allow-Methods"]
        assert allow not in listed.fetch("/health", headers={"Origin": "https://b.ex"}).headers
    with serving(store, "--cors", "*", "--layer", "utm", "--leaflet", ".") as open_to_all:
        assert open_to_all.fetch("/nothing", 404).headers[allow] == "*"
        assert open_to_all.json(GOOGLE, locations="49.81,15.1")["status"] == "OK"
        open_to_all.refusal("/map/leaflet.js", 404)


def test_limits_on_sizes(store):
    with serving(store, "--max-body=100", "--max-points=5", "--max-output=1K") as small:
        assert len(small.json("/v1/utm", body="locations=" + "1,1|" * 5)["results"]) == 5
        assert "limit is 5" in small.refusal("/v1/utm", body="locations=" + "1,1|" * 6)
        assert "2 to 5" in small.refusal("/v1/utm", locations="1,1|2,2", samples=6)
        assert "give samples" in small.refusal("/layers/utm/profile", **LINE)
        assert "azimuths" in small.refusal("/layers/utm/horizon", **EYE)
        assert "260 by 240 posts" in small.refusal("/layers/utm/window")
        assert "100 bytes" in small.refusal("/v1/utm", 413, body=iter([b"x" * 60] * 2))
        assert "100 bytes" in small.refusal("/v1/utm", 413, method="POST",
                                            headers={"Content-Length": str(1 << 40)})
        assert "1024 bytes" in small.refusal("/layers/utm/viewshed", format="overlay", **EYE)


def test_the_limit_on_connections(store):
    with serving(store, "--max-connections", 1) as narrow, narrow.socket() as first:
        with narrow.socket() as second:
            head, _, body = second.recv(999).partition(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 503") and head.endswith(b"Length: %d" % len(body))
        assert json.loads(body)["error"] == "too many connections"
        first.sendall(b"GET /health HTTP/1.1\r\nHost: a\r\n\r\n")
        assert first.recv(999).startswith(b"HTTP/1.1 200")


def start_endless(server):
    connection = server.connect()
    connection.request("GET", ENDLESS)
    wait_until(lambda: server.metric("heavy_queries") == 1)
    return connection


def test_a_heavy_query_holds_up_no_light_one_and_stops_when_its_client_leaves(store):
    with serving(store, "--max-heavy=1", "--threads=1", "--max-output=1T",
                 "--time-limit=99") as busy:
        connection = start_endless(busy)
        refused = busy.fetch("/layers/utm/viewshed", 503, **EYE)
        assert b"limit of 1 heavy" in refused.body and refused.headers["Retry-After"]
        busy.fetch("/v1/utm", locations="49.79,15.1")
        busy.fetch("/layers/utm/tiles/hillshade/0/0/0.png")
        assert busy.metric("heavy_queries") == 1
        connection.close()
        wait_until(lambda: busy.metric("requests_total", code="499") == 1)
        busy.fetch("/layers/utm/viewshed", **EYE)


def test_the_time_limit(store):
    with serving(store, "--max-output=1T", "--time-limit=0.1") as hasty:
        assert "time limit of 0.1 s" in hasty.refusal(ENDLESS, 503)


def stopped_listening(server):
    try:
        server.socket().close()
    except ConnectionError:
        return True
    return False


def test_sigterm_drains_and_a_second_one_halts(store):
    with serving(store, "--max-output=1T") as server:
        heavy, slow = start_endless(server), server.connect()
        body = b"locations=49.79,15.1|49.8,15.1&samples=2"
        slow.request("POST", "/v1/utm", body[:5], {"Content-Length": str(len(body))})
        server.process.terminate()
        wait_until(lambda: stopped_listening(server))
        time.sleep(0.1)
        slow.send(body[5:])
        finished = slow.getresponse()
        assert (finished.status, finished.headers["Connection"]) == (200, "close")
        assert server.process.poll() is None
        server.process.terminate()
        assert json.load(heavy.getresponse())["error"] == "the server is stopping"
        assert server.process.wait(60) == 0


def test_writes_are_seen_whole_and_without_a_restart(store):
    shutil.copy(store, "own.hypso")
    tile = "/layers/terrain/tiles/terrarium/0/0/0.png"
    seen = set()

    def heights():
        found = server.json("/v1/terrain", locations="49.79,15.01|49.61,15.19")
        return tuple(each["elevation"] for each in found["results"])

    with serving("own.hypso") as server, ThreadPoolExecutor() as pool:
        before, tag = heights(), server.fetch(tile).headers["ETag"]
        write_raster("new.tif", np.full((200, 200), 7, np.float32), (15, 49.8), (0.001, -0.001),
                     "EPSG:4326")
        load = pool.submit(hypso, "load", "own.hypso", "new.tif")
        while not load.done():
            seen.add(heights())
            time.sleep(0.005)
        load.result()
        assert heights() == (7, 7) and seen <= {before, (7, 7)}
        server.fetch(tile, 200, headers={"If-None-Match": tag})
        hypso("drop", "own.hypso", "plane")
        server.refusal("/layers/plane", 404)
        for number in range(6):
            hypso("synth", "own.hypso", "--size", 9, "--layer", number)
        assert server.json("/layers")["layers"] == answer("info", "own.hypso")["layers"]


def test_many_clients_beside_writes_get_the_answers_of_one(store):
    shutil.copy(store, "own.hypso")
    eye = urlencode({**EYE, "radius": 1500})
    targets = ["/v1/terrain,utm?locations=49.81,15.1",
               f"{GOOGLE}?path=49.7,15|49.7,15.2&samples=50",
               "/layers/utm", "/layers/huts/window", "/layers/masts/viewsheds",
               f"/layers/utm/viewshed?{eye}&format=overlay", f"{MESH}/viewshed?{eye}",
               f"{MESH}/horizon?{eye}&step=30", f"{MESH}/los?{urlencode(LINE)}",
               "/layers/utm/tiles/hillshade/9/277/174.png",
               "/layers/terrain/tiles/quantized-mesh/12/4439/3179.terrain"]
    with serving("own.hypso", "--max-heavy=8", "--threads=3") as shared, \
            ThreadPoolExecutor(8) as pool:
        alone = [shared.fetch(target).body for target in targets]
        together = pool.map(lambda target: shared.fetch(target).body, targets * 8)
        for number in range(3):
            hypso("synth", "own.hypso", "--size", 9, "--layer", number)
        assert list(together) == alone * 8


def test_a_server_that_cannot_start_says_why(server, store):
    assert "in use" in refusal("serve", store, "--listen", f"127.0.0.1:{server.port}")
    assert "HOST:PORT" in refusal("serve", store, "--listen", "127.0.0.1:99999", status=2)
    assert "no layer named" in refusal("serve", store, "--listen", 0, "--layer", "none")
    assert "--max-body" in refusal("serve", store, "--listen", 0, "--max-body", "big", status=2)
