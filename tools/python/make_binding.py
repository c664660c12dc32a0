"""Makes the package's binding from the public headers, so that the two cannot drift apart.

Usage: make_binding.py BINDING.py DEFAULTS.c DEPFILE PACKAGE_FOLDER LIBRARY_FOLDER COMPILER...

cffi lays the structs out from the headers' own text. It cannot evaluate the _DEFAULTS and _INIT
macros, so those become constants of a small C module.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import cffi

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
INCLUDES = [*sorted(ROOT.glob("*/include")), ROOT / "tools" / "io" / "include"]
HEADERS = [*(path for folder in INCLUDES for path in folder.glob("hypso/*.h")), HERE / "watch.h"]


def preprocess(compiler: list[str], *flags: str) -> str:
    """The system's headers are taken as empty: cffi knows their types, and not their syntax."""
    text = "".join(path.read_text() for path in HEADERS)
    with tempfile.TemporaryDirectory() as empty:
        for name in re.findall(r"#include <(\w+\.h)>", text):
            Path(empty, name).touch()
        folders = [f"-I{folder}" for folder in [*INCLUDES, empty]]
        words = ["-E", "-P", "-nostdinc", "-D__attribute__(x)=", *flags, *folders]
        return subprocess.check_output([*compiler, *words, HERE / "watch.h"], text=True)


def main(binding: str, source: str, depfile: str, package: str, libraries: str, *cc: str) -> None:
    pattern = r"^#define (HYPSO_\w+_(?:DEFAULTS|INIT)) \{ *sizeof\((\w+)\)"
    macros = sorted(re.findall(pattern, preprocess(list(cc), "-dM"), re.MULTILINE))
    constants = [f"HYPSO_API const {kind} initial_{kind} = {macro};\n" for macro, kind in macros]
    Path(source).write_text("#include <hypso/io.h>\n" + "".join(constants))

    ffi = cffi.FFI()
    ffi.cdef(preprocess(list(cc)) + "void free(void *);")
    ffi.cdef("".join(f"extern {kind} initial_{kind};" for _, kind in macros))
    ffi.set_source("hypso._binding", None)
    Path(binding).unlink(missing_ok=True)
    with contextlib.redirect_stdout(io.StringIO()):
        ffi.emit_python_code(binding)
    places = [os.path.relpath(libraries, package), libraries]
    with open(binding, "a") as file:
        print(f"INSTALLED_LIBRARIES = {places}", file=file)
    needs = " ".join(str(path).replace(" ", "\\ ") for path in HEADERS)
    Path(depfile).write_text(f"{binding}: {needs}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
