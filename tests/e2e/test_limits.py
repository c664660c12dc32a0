"""Under a scheduler's limits, a command gives its usual answer or names the limit."""

import os
import resource
import subprocess
from pathlib import Path

import pytest
from conftest import HYPSO, hills, hypso, write_raster

COMMANDS = [
    "load new.hypso hills.bil && info new.hypso --json",
    "load new.hypso points.csv --assign-crs EPSG:32633 && info new.hypso --json",
    "elevation s.hypso --at 15.02,49.63 --crs EPSG:4326",
    "contour s.hypso --interval 100 -o new.gpkg --quiet",
    "build s.hypso tin --tolerance 5 --into tin --threads 16 --quiet && drop s.hypso tin --quiet",
]
LIMITS = {
    "-n": (resource.RLIMIT_NOFILE, [5, 7, 8, 9, 10, 11, 12, 32]),
    "-v": (resource.RLIMIT_AS, [size << 20 for size in (16, 64, 220, 4400)]),
}


def attempt(command, which=None, value=None):
    """Runs the steps of a command, and gives the first that fails, or else the last."""
    for litter in Path().glob("new.*"):
        litter.unlink()
    limit = which is not None and (lambda: resource.setrlimit(which, (value, value)))
    for step in command.split(" && "):
        done = subprocess.run(
            [HYPSO, *step.split()],
            capture_output=True,
            text=True,
            timeout=100,
            preexec_fn=limit or None,
        )
        limit = None
        if done.returncode:
            break
    return done


@pytest.mark.parametrize("flag", LIMITS)
@pytest.mark.parametrize("command", COMMANDS)
def test_the_same_answer_or_the_name_of_the_limit(command, flag):
    if "build-" in os.environ.get("HYPSO_BUILD", ""):
        pytest.skip("the sanitizers need more than these limits allow")
    write_raster("hills.bil", hills(200, 200).astype("f4"), driver="EHdr")
    Path("points.csv").write_text("x,y,z\n500000,5500000,1\n500100,5500100,2\n")
    hypso("load", "s.hypso", "hills.bil")
    usual = attempt(command)
    assert usual.returncode == 0, usual.stderr
    which, values = LIMITS[flag]
    outcomes = [attempt(command, which, value) for value in values]
    for done in outcomes:
        if done.returncode:
            assert done.returncode in (1, 2) and f"ulimit {flag}" in done.stderr, done.stderr
        else:
            assert done.stdout == usual.stdout
    assert outcomes[-1].returncode == 0
