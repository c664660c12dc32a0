"""docs/guide/tutorial.md works as it is written."""

import os
import re
import subprocess
from pathlib import Path

from conftest import HYPSO, ROOT
from serving import serving


def test_the_tutorial():
    page = (ROOT / "docs" / "guide" / "tutorial.md").read_text()
    *steps, last = re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    script = "".join(steps)
    done = subprocess.run(["bash", "-ex", "-c", script], capture_output=True, text=True,
                          env={**os.environ, "PATH": f"{HYPSO.parent}:{os.environ['PATH']}"})
    assert done.returncode == 0, done.stderr
    assert "nodata" not in done.stdout.splitlines()
    for name in re.findall(r" -o (\S+)", script):
        assert Path(name).stat().st_size > 0

    # On any free port, since the tutorial's may be in use.
    with serving(*last.removeprefix("hypso serve").split()) as server:
        assert b"<html" in server.fetch("/").body
