"""Reading what hypso draws as SVG."""

from xml.etree import ElementTree

import numpy as np


def shapes(path):
    """The elements of an SVG file, by their class."""
    found = {}
    for element in ElementTree.parse(path).iter():
        found.setdefault(element.get("class"), []).append(element)
    return found


def points_of(element):
    return np.array([point.split(",") for point in element.get("points").split()], float)


def texts(found, role):
    return [element.text for element in found.get(role, [])]


def parameters(found):
    return dict(zip(texts(found, "parameter"), texts(found, "value"), strict=True))
