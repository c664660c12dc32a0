"""The Python package of the build under test. A build with a sanitizer has none."""

import json
import os
import subprocess
import sys

import pytest
from conftest import BUILD

FOLDER = BUILD / "tools" / "python"
OPTIONS = json.loads((BUILD / "meson-info" / "intro-buildoptions.json").read_text())
if any(option["name"] == "b_sanitize" and option["value"] != "none" for option in OPTIONS):
    pytest.skip("an interpreter cannot load this build", allow_module_level=True)
sys.path.insert(0, str(FOLDER))

import hypso  # noqa: E402, F401

ENVIRONMENT = {**os.environ, "PYTHONPATH": str(FOLDER)}


def run_script(text, *arguments):
    """In a process of its own, for what might crash, fork or take a signal."""
    done = subprocess.run([sys.executable, "-W", "error", "-c", text, *map(str, arguments)],
                          env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
