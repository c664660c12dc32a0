"""What the Python package has that the command has not: arrays, threads, forks and signals."""

import gc
import inspect
import io
import pickle
import re
import threading
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import ROOT, hills, read_raster
from conftest import hypso as command
from PIL import Image
from python_package import hypso, run_script

CRS = "EPSG:32633"
TRANSFORM = (30, 0, 500000, 0, -30, 5500000)
HEIGHTS = hills(300, 270).round()
AT = (504515, 5495995)
RING = [(501000, 5493000), (507000, 5494000), (503000, 5499000)]


@pytest.fixture
def store():
    with hypso.open("s.hypso", "w") as opened:
        yield opened


@pytest.fixture
def terrain(store):
    return store.load(HEIGHTS.astype(np.int16), transform=TRANSFORM, crs=CRS)


def values_of(raster):
    return raster.masked().astype(float).filled(np.nan)


ARRAYS = {
    **{name: HEIGHTS.astype(name) for name in ["int16", "uint16", "int64", "float16", ">f4", "f8"]},
    "int8": (HEIGHTS / 4).astype(np.int8),
    "long double": HEIGHTS.astype(np.longdouble),
    "by columns": np.asfortranarray(HEIGHTS),
    "strided": HEIGHTS[::-2, 1::3],
    "broadcast": np.broadcast_to(HEIGHTS[0], HEIGHTS.shape),
    "masked": np.ma.masked_greater(HEIGHTS.astype(np.int16), 300),
    "with NaN": np.where(HEIGHTS > 300, np.nan, HEIGHTS),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_of_any_type_and_layout_comes_back(store, name):
    window = store.load(ARRAYS[name], transform=TRANSFORM, crs=32633).window()
    wanted = np.ma.filled(ARRAYS[name].astype(float), np.nan)
    np.testing.assert_array_equal(values_of(window), wanted)
    assert (window.transform, window.crs) == (TRANSFORM, CRS)


def test_an_array_may_be_south_up_in_feet_with_voids_or_in_another_crs(store, terrain):
    flipped = store.load(HEIGHTS[::-1], transform=(30, 0, 500000, 0, 30, 5500000 - 30 * 270),
                         layer="feet", z_unit="ft", nodata=HEIGHTS[5, 5]).window()
    wanted = np.where(HEIGHTS == HEIGHTS[5, 5], np.nan, HEIGHTS * 0.3048)
    np.testing.assert_allclose(values_of(flipped), wanted, 1e-7)
    assert (flipped.transform, flipped.crs) == (TRANSFORM, None)

    terrain.window().save("t.tif")
    how = {"to_crs": "EPSG:4326", "resample": "bilinear", "step": 0.001}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from_file = store.load("t.tif", layer="file", **how).window()
    degrees = store.load(terrain.window(), layer="array", **how).window()
    np.testing.assert_array_equal(values_of(degrees), values_of(from_file))
    with pytest.raises(hypso.InputError, match="CRS"):
        store.load(degrees)
    with pytest.warns(hypso.Note, match="81000 posts that had heights changed"):
        store.load(HEIGHTS.astype(np.int16) + 50, transform=TRANSFORM, crs=CRS)
    assert terrain.elevation(500015, 5499985) == HEIGHTS[0, 0] + 50


def test_points_and_features_go_in_and_come_out(store):
    points = np.random.default_rng(1).uniform(0, 900, (3, 400)).round(2).T
    layer = store.load(points, as_="points", layer="survey", crs=CRS)
    assert sorted(layer.points().tolist()) == sorted(points.tolist())
    lines = layer.build_tin("tin").contour(300)
    copied = store.load(lines, layer="lines").objects()
    assert copied.crs == CRS and len(copied) == len(lines) > 0
    by_id = sorted(copied, key=lambda feature: feature.id)
    assert [feature.geometry for feature in by_id] == [feature.geometry for feature in lines]
    assert lines[-1].__geo_interface__ == lines.__geo_interface__["features"][-1]
    assert list(layer.objects((2000, 2000, 2001, 2001))) == []


def test_elevations_take_the_shape_of_any_arrays(terrain):
    whole = terrain.window()
    x, y = whole.x, whole.y
    np.testing.assert_array_equal(terrain.elevation(x, y[:, None]), HEIGHTS)
    np.testing.assert_array_equal(terrain.elevation(x[::-7].astype(">i8"), y[3]), HEIGHTS[3, ::-7])
    np.testing.assert_array_equal(terrain.elevation(np.array([x[:270], y]).T), HEIGHTS.diagonal())
    np.testing.assert_array_equal(
        terrain.elevation(np.ma.array([x[0], x[1], np.inf, np.nan, 0], mask=[0, 1, 0, 0, 0]), y[0]),
        [HEIGHTS[0, 0], *[np.nan] * 4])
    assert terrain.elevation([], []).shape == (0,)
    pairs = np.array([[15.05, 49.62]] * 70000)
    assert np.ptp(terrain.elevation(pairs, crs="EPSG:4326")) == 0 and pairs[0, 0] == 15.05
    with pytest.warns(hypso.Note, match="no point has a height") as notes:
        assert np.isnan(terrain.elevation(15.05, 49.62))
    assert notes[0].filename == __file__


def test_a_polygon_may_be_vertices_or_geojson_in_any_crs(terrain):
    class Shape:
        __geo_interface__ = {"type": "Polygon", "coordinates": [np.array(RING + RING[:1])]}

    area = terrain.volume(above=0, polygon=RING).area
    assert area == pytest.approx(17e6)
    assert terrain.volume(above=0, polygon=Shape()).area == area
    corner = [(15.02, 49.6), (15.04, 49.6), (15.04, 49.62)]
    assert terrain.volume(above=0, polygon=corner, crs=4326).area == pytest.approx(1.607e6, 2e-3)


def test_observers_may_be_rows_columns_or_features(terrain):
    rows = np.array(RING, float)
    wanted = sum(np.asarray(terrain.viewshed(at, height=30)) for at in rows)
    points = {"type": "FeatureCollection", "features": [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": at}} for at in rows]}
    columns = {"x": rows[:, 0], "y": rows[:, 1], "height": 30}
    for observers in [rows, RING, points, np.rec.fromarrays(rows.T, names="x,y")]:
        np.testing.assert_array_equal(terrain.cumulative(observers, height=30), wanted)
    counts = terrain.cumulative(columns)
    counts.save("counts.tif")
    np.testing.assert_array_equal(read_raster("counts.tif")[0], wanted)

    names = ["=1+1", 'ż;\t"x"', "007"]
    table = terrain.viewsheds(columns | {"id": names, "height": [30, None, np.nan]}, height=9)
    assert (table.id.tolist(), table["height"].tolist()) == (names, [30, 9, 9])
    assert len(terrain.horizons(along=RING[:2], every=2000, step=90)) == 4 * 4
    with pytest.raises(hypso.ArgumentError, match="not held"):
        np.asarray(terrain.cumulative(rows, into="counts"))
    np.testing.assert_array_equal(terrain.store["counts"].window(), terrain.cumulative(rows))


WRONG_CALLS = [
    (TypeError, lambda t: t.elevation(["1"], ["2"])),
    (TypeError, lambda t: t.elevation([1j], [2])),
    (TypeError, lambda t: t.elevation([None], [2])),
    (ValueError, lambda t: t.elevation([1, 2, 3], [1, 2])),
    (ValueError, lambda t: t.elevation([1, 2, 3])),
    (ValueError, lambda t: t.elevation(*AT, interpolation="spline")),
    (hypso.KindError, lambda t: t.elevation(*AT, level=0)),
    (ValueError, lambda t: t.elevation(*AT, crs="no such")),
    (hypso.OutsideError, lambda t: t.viewshed((0, 0))),
    (hypso.OutsideError, lambda t: t.viewshed((49, 915), crs=4326)),
    (ValueError, lambda t: t.viewshed(None)),
    (ValueError, lambda t: t.viewshed((1, 2, 3))),
    (ValueError, lambda t: t.viewshed(AT, height=np.nan)),
    (ValueError, lambda t: t.viewshed(AT, height=2, altitude=900)),
    (ValueError, lambda t: t.viewshed(AT, flat=True, refraction=0)),
    (ValueError, lambda t: t.viewshed(AT, flat="no")),
    (ValueError, lambda t: t.viewshed(AT, radius=-1)),
    (ValueError, lambda t: t.viewshed(AT, map=True)),
    (TypeError, lambda t: t.viewshed(AT, radius="far")),
    (KeyError, lambda t: t.viewshed(AT, obstacles="trees")),
    (OSError, lambda t: t.viewshed(AT).save("no/such/folder.tif")),
    (ValueError, lambda t: t.los(AT, AT, fresnel_share=0.5)),
    (ValueError, lambda t: t.profile(AT, AT, samples=-1)),
    (TypeError, lambda t: t.profile(AT, AT, samples=2.5)),
    (ValueError, lambda t: t.window(radius=5)),
    (ValueError, lambda t: t.window((0, 0, 1, 1), polygon=RING)),
    (ValueError, lambda t: t.contour(levels=[1], base=3)),
    (ValueError, lambda t: t.mesh(morph=1)),
    (ValueError, lambda t: t.volume()),
    (ValueError, lambda t: t.cumulative()),
    (ValueError, lambda t: t.cumulative([])),
    (ValueError, lambda t: t.cumulative([[1, 2, 3]])),
    (ValueError, lambda t: t.cumulative({"x": [1, 2], "y": [1, 2, 3]})),
    (ValueError, lambda t: t.cumulative(RING, every=5)),
    (ValueError, lambda t: t.viewsheds(RING, checkpoint=5)),
    (hypso.OutsideError, lambda t: t.viewsheds([(0, 0)])),
    (hypso.KindError, lambda t: t.nearest(AT)),
    (hypso.KindError, lambda t: t.points()),
    (hypso.KindError, lambda t: t.remove([1])),
    (hypso.KindError, lambda t: t.stored_viewshed("a")),
    (hypso.KindError, lambda t: t.field_of_view(AT)),
    (hypso.ExistsError, lambda t: t.build_rqt("terrain", tolerance=50)),
    (ValueError, lambda t: t.build_rqt("a\0b", tolerance=50)),
    (ValueError, lambda t: t.build_rqt("mesh", tolerance=50, rule=5)),
    (ValueError, lambda t: t.build_rqt(None, tolerance=50)),
    (ValueError, lambda t: t.build_tin("mesh", tolerance=-1)),
    (KeyError, lambda t: t.store["other"]),
    (ValueError, lambda t: t.store.load()),
    (ValueError, lambda t: t.store.load(HEIGHTS)),
    (ValueError, lambda t: t.store.load(HEIGHTS, transform=(500000, 30, 0, 5500000, 0, -30))),
    (ValueError, lambda t: t.store.load(HEIGHTS[0], transform=TRANSFORM)),
    (ValueError, lambda t: t.store.load(HEIGHTS, transform=TRANSFORM, band=1)),
    (TypeError, lambda t: t.store.load(HEIGHTS.astype(complex), transform=TRANSFORM)),
    (TypeError, lambda t: t.store.load(HEIGHTS > 0, transform=TRANSFORM)),
    (hypso.InputError, lambda t: t.store.load([[0, 0, np.nan]], as_="points", layer="p")),
    (hypso.NotFoundError, lambda t: hypso.open("none.hypso")),
    (hypso.FormatError, lambda t: hypso.open(__file__)),
    (ValueError, lambda t: hypso.open("s.hypso", memory="1K")),
    (ValueError, lambda t: hypso.open("s.hypso").synth(9, layer="more")),
]


def test_a_wrong_call_is_an_exception_and_changes_nothing(store, terrain):
    for failure, call in WRONG_CALLS:
        with pytest.raises(failure):
            call(terrain)
            pytest.fail(inspect.getsource(call))
    assert list(store) == ["terrain"] and store.check().sound


def test_results_outlive_their_store_and_layers_do_not(store, terrain):
    view, profile = terrain.viewshed(AT, height=40), terrain.profile(AT, RING[0])
    samples = np.asarray(terrain.window())[5:9]
    store.close()
    gc.collect()
    for call in [terrain.window, terrain.info, lambda: terrain.elevation(*AT), store.keys]:
        with pytest.raises(hypso.ClosedError):
            call()
    np.testing.assert_array_equal(samples, HEIGHTS[5:9])
    assert view.visible_posts == (np.asarray(view) == 1).sum() > 0
    assert np.asarray(profile)["distance"][-1] == profile.distance[-1] > 0
    view.save("before.tif")
    command("compact", "s.hypso")

    with hypso.open("s.hypso", "w") as again:
        again.drop("terrain")
        again.load(HEIGHTS / 2, transform=TRANSFORM, crs=CRS)
    view.save("after.tif")
    np.testing.assert_array_equal(read_raster("after.tif")[0], read_raster("before.tif")[0])
    with pytest.raises(hypso.BusyError, match="has changed"):
        profile.save("profile.csv")


def test_a_result_is_saved_as_it_was_made(store, terrain):
    store.load(HEIGHTS - 5, transform=TRANSFORM, crs=CRS, layer="other")
    ring = [list(corner) for corner in RING]
    results = [terrain.difference("other"), terrain.window(polygon=ring)]
    store.load(HEIGHTS - 9, transform=TRANSFORM, crs=CRS, layer="other")
    ring[1][0] -= 2000
    for result in results:
        result.save("saved.tif")
        np.testing.assert_array_equal(read_raster("saved.tif")[0], values_of(result))


def test_a_table_may_have_a_column_named_horizon(terrain):
    pits = {"x": [AT[0]] * 2, "y": [AT[1]] * 2, "horizon": ["A", "B"]}
    assert terrain.elevation_table(pits)["horizon"].tolist() == ["A", "B"]


def test_a_polygon_that_is_not_read_in_the_named_crs_gives_a_note(terrain):
    with pytest.warns(hypso.Note, match="is read in its own CRS"):
        volume = terrain.volume(above=0, polygon=RING, crs="EPSG:32635")
    assert volume == terrain.volume(above=0, polygon=RING)


def test_a_raster_is_freed_with_its_last_reference(terrain):
    gc.disable()
    try:
        reference = weakref.ref(terrain.viewshed(AT))
        assert reference() is None
    finally:
        gc.enable()


def test_a_raster_past_the_budget_streams():
    with hypso.open("s.hypso", "w", memory="8M") as small:
        window = small.synth(2100).window()
        view = small["terrain"].viewshed((9000, 9000), height=900, output="angle")
    assert window._array is None and view._array is None and view.visible_area > 0
    gathered = np.zeros(window.shape, window.dtype)
    for row, column, array, transform in window.tiles():
        gathered[row:row + len(array), column:column + array.shape[1]] += array
        assert (transform.c + 15, transform.f - 15) == (window.x[column], window.y[row])
    next(window.tiles())
    assert Image.open(io.BytesIO(window._repr_png_())).size == (1000, 1000)
    command("compact", "s.hypso")
    np.testing.assert_array_equal(gathered, window)


def test_a_raster_converts_to_xarray_and_shows_as_the_picture_that_it_saves(terrain):
    view = terrain.viewshed(AT, height=40, radius=2000)
    labelled = view.to_xarray()
    assert labelled.sel(x=AT[0], y=AT[1]) == 1 and np.isnan(labelled[0, 0])
    assert "UTM zone 33N" in labelled.spatial_ref.crs_wkt and labelled.sum() == view.visible_posts
    view.save("view.png")
    shown, saved = Image.open(io.BytesIO(view._repr_png_())), Image.open("view.png")
    np.testing.assert_array_equal(shown, saved)


def test_stores_share_a_file_and_see_each_write(store, terrain):
    with hypso.open("./s.hypso", memory="64M", threads=1) as reader:
        assert reader.layer().elevation(*AT) == terrain.elevation(*AT)
        command("synth", "s.hypso", "--size", 9, "--layer", "more")
        assert "more" in reader
        store.drop("more")
        store.compact()
        store.backup("copy.hypso")
        assert reader.keys() == hypso.open("copy.hypso", immutable=True).keys() == ["terrain"]


def test_threads_share_a_layer_even_while_it_is_closed(store, terrain):
    wanted, started = terrain.viewshed(AT).visible_posts, threading.Event()

    def look(number):
        if number == 20:
            started.set()
        try:
            return terrain.viewshed(AT).visible_posts
        except hypso.ClosedError:
            return None

    with ThreadPoolExecutor(4) as pool:
        seen = pool.map(look, range(60))
        started.wait()
        store.close()
    assert {wanted} <= set(seen) <= {wanted, None}
    command("compact", "s.hypso")


def test_long_work_reports_and_stops_at_an_exception_or_a_signal():
    assert run_script("""if True:
        import hypso, os, signal, threading
        def fail(stage, done, total):
            assert threading.current_thread() is threading.main_thread()
            if 0 < done < total:
                raise LookupError
        def interrupt(*_):
            store.progress = None
            os.kill(os.getpid(), signal.SIGINT)
        # A shell starts its background jobs with the signal ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        store = hypso.open("s.hypso", "w")
        for store.progress, failure in [(fail, LookupError), (interrupt, KeyboardInterrupt)]:
            try:
                store.synth(1000000)
            except failure:
                print(store.keys(), end="")
    """) == "[][]"


def test_layers_and_results_cross_processes(store, terrain):
    assert len(pickle.dumps(terrain)) < 1000
    lines = pickle.loads(pickle.dumps(terrain.contour(100)))
    assert list(lines) == list(terrain.contour(100))
    store.close()
    command("compact", "s.hypso")
    lines.save("lines.geojson")
    run_script("""if True:
        import hypso, multiprocessing, numpy, os, sys
        at = float(sys.argv[1]), float(sys.argv[2])
        def inherited(height):
            return terrain.viewshed(at, height=height).visible_posts
        with hypso.open("s.hypso") as store:
            terrain = store["terrain"]
            view = terrain.viewshed(at)
            forked = multiprocessing.get_context("fork").Pool(2)
            assert forked.map(inherited, [2, 2, 2]) == [view.visible_posts] * 3
            assert numpy.array_equal(forked.apply(terrain.viewshed, [at]), view)
            with multiprocessing.get_context("spawn").Pool(1) as spawned:
                assert spawned.apply(terrain.elevation, at) == terrain.elevation(*at)
        # Its children still live, and must not keep the parent from opening the store again.
        hypso.open("s.hypso").check()
        forked.terminate()
    """, *AT)


def test_all_that_is_public_has_a_docstring_and_a_place_in_the_reference():
    page = (ROOT / "docs" / "reference" / "python.md").read_text()
    for name in hypso.__all__:
        public = getattr(hypso, name)
        assert public.__doc__ and re.search(rf"\b{name}\b", page), name
        for owner in getattr(public, "__mro__", []):
            for member, value in vars(owner).items() if "hypso" in owner.__module__ else []:
                if not member.startswith("_") and isinstance(value, (property, type(values_of))):
                    assert value.__doc__ and re.search(rf"\b{member}\b", page), member
