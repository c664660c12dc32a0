"""Runs Processing algorithms in a headless QGIS, which loads the plugin as it does at its start.

Standard input is a JSON list of an algorithm, its parameters and whether to cancel it. The answers
go to results.json, and a picture of each result's raster, as QGIS styles it, beside the raster.
"""

import json
import os
import sys

from qgis import core, utils
from qgis.PyQt.QtCore import QSize


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.said = []

    def pushWarning(self, text):
        self.said.append(text)

    def reportError(self, text, fatalError=False):
        self.said.append(text)


def draw(path, details, context, feedback):
    layer = core.QgsRasterLayer(path)
    if layer.isValid():
        details.postProcessor().postProcessLayer(layer, context, feedback)
        settings = core.QgsMapSettings()
        settings.setLayers([layer])
        settings.setExtent(layer.extent())
        settings.setOutputSize(QSize(600, 600))
        job = core.QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(f"{path}.png")


def run(name, parameters, cancels):
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById(name)
    project, context, feedback = core.QgsProject.instance(), core.QgsProcessingContext(), Feedback()
    context.setProject(project)
    for key in {"OUTPUT", "COVERAGE"} & set(parameters):
        parameters[key] = core.QgsProcessingOutputLayerDefinition(parameters[key], project)
    if cancels:
        feedback.cancel()
    assert algorithm.shortHelpString() and algorithm.checkParameterValues(parameters, context)[0]
    results, succeeded = algorithm.run(parameters, context, feedback)
    for path, details in context.layersToLoadOnCompletion().items() if succeeded else []:
        draw(path, details, context, feedback)
    return {"succeeded": succeeded, "said": feedback.said, **results}


application = core.QgsApplication([], False)
application.initQgis()
utils.plugin_paths = [sys.argv[1]]
sys.path += [sys.argv[1], f"{application.pkgDataPath()}/python/plugins"]
utils.updateAvailablePlugins()
assert utils.loadPlugin("hypso_processing") and utils.startProcessingPlugin("hypso_processing")
with open("results.json", "w") as file:
    json.dump([run(*step) for step in json.load(sys.stdin)], file, default=lambda _: None)
utils.plugins["hypso_processing"].unload()
assert not application.processingRegistry().providerById("hypso")
# QGIS's own teardown may crash without its windows.
os._exit(0)
