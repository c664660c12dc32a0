"""Draws layers with a headless QGIS, the first on top: qgis_draw.py OUT.png SOURCE..."""

import os
import sys

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from qgis import core  # noqa: E402
from qgis.PyQt.QtCore import QSize  # noqa: E402

application = core.QgsApplication([], False)
application.initQgis()
layers = [core.QgsVectorLayer(source) if "|layername=" in source else core.QgsRasterLayer(source)
          for source in sys.argv[2:]]
assert all(layer.isValid() for layer in layers)
settings = core.QgsMapSettings()
settings.setLayers(layers)
settings.setDestinationCrs(layers[-1].crs())
settings.setExtent(layers[-1].extent())
settings.setOutputSize(QSize(700, round(700 * layers[-1].height() / layers[-1].width())))
job = core.QgsMapRendererParallelJob(settings)
job.start()
job.waitForFinished()
assert not job.errors() and job.renderedImage().save(sys.argv[1])
# QGIS's own teardown is slow, and may crash.
os._exit(0)
