"""Uses an installed Python package in the current folder, with each module that it may load."""

import os

import hypso
import numpy as np

heights = np.add.outer(np.arange(50), np.arange(60)).astype(np.int16)
with hypso.open("python.hypso", "w") as store:
    made = store.load(heights, transform=(30, 0, 500000, 0, -30, 5500000), crs="EPSG:32633")
    made.window().save("heights.tif")
    terrain = store.load("heights.tif", layer="again")
    assert np.array_equal(terrain.window(), heights)
    view = terrain.viewshed((15.01, 49.645), crs="EPSG:4326", height=30)
    view.save("view.png", map=True)
assert view.visible_posts == heights.size and os.path.getsize("view.png") > 0
