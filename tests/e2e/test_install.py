"""What `meson install` gives, used outside the checkout. tests/packaging/run tries the .deb too."""

import json
import os
import re
import subprocess

import pytest
from conftest import BUILD, ROOT, answer, hypso

SETTINGS = {
    option["name"]: option["value"]
    for option in json.loads((BUILD / "meson-info" / "intro-buildoptions.json").read_text())
}
SANITIZED = SETTINGS["b_sanitize"] != "none"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
LANGUAGES = {"C": ["cc", "-xc", "-std=c99"], "C++": ["c++", "-xc++", "-std=c++11"]}

same_in_every_build = pytest.mark.skipif(SANITIZED, reason="the optimized build tests this")


def run(*words, **how):
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, timeout=300, **how)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """Not where the build was told it would go, so this also shows that it can be moved."""
    stage = tmp_path_factory.mktemp("installed here")
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", stage)
    return stage / SETTINGS["prefix"].lstrip("/")


def test_the_main_job_and_the_example_run_from_an_installation(prefix, tmp_path):
    libraries = prefix / SETTINGS["libdir"]
    run(ROOT / "tests" / "packaging" / "main-job", prefix / "bin" / "hypso")
    assert os.readlink(libraries / "libhypso.so") == "libhypso.so.1"
    assert not list(libraries.glob("*.a"))

    (tmp_path / "prefix").symlink_to(prefix)
    flags = run("pkg-config", "--define-variable=prefix=prefix", "--cflags", "--libs",
                f"prefix/{SETTINGS['libdir']}/pkgconfig/hypso.pc").stdout.split()
    assert not [flag for flag in flags if flag.startswith("-l") and flag != "-lhypso"]
    flags += [f"-fsanitize={SETTINGS['b_sanitize']}"] * SANITIZED
    run("cc", *STRICT, ROOT / "docs" / "example.c", *flags, "-o", "example")
    printed = run("./example", "terrain.hypso", 1920, 1920,
                  env={**os.environ, "LD_LIBRARY_PATH": str(libraries)}).stdout
    area, farthest = re.match(r"(\d+) square metres are visible, as far as (\S+)", printed).groups()
    seen = answer("viewshed", "terrain.hypso", "--at", "1920,1920", "--height", 30)
    assert int(area) == pytest.approx(seen["visible_area_km2"] * 1e6, abs=1)
    assert hypso("elevation", "view.hypso", "--at", farthest).stdout == "1\n"


def test_a_program_loads_a_folder_and_saves_a_viewshed(prefix, tmp_path):
    libraries = tmp_path / "prefix" / SETTINGS["libdir"]
    (tmp_path / "prefix").symlink_to(prefix)
    environment = {**os.environ, "PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
    flags = run("pkg-config", "--define-variable=prefix=prefix", "--cflags", "--libs", "hypso-io",
                env=environment).stdout.split()
    assert [flag for flag in flags if flag.startswith("-l")] == ["-lhypso-io", "-lhypso"]
    flags += [f"-fsanitize={SETTINGS['b_sanitize']}"] * SANITIZED
    run("cc", *STRICT, ROOT / "docs" / "example_io.c", *flags, f"-Wl,-rpath,{libraries}",
        "-o", "io")

    os.mkdir("tiles")
    hypso("synth", "made.hypso", "--size", 129)
    hypso("window", "made.hypso", "-o", "made.tif")
    hypso("load", "placed.hypso", "made.tif", "--assign-crs", "EPSG:3857")
    for name, box in {"west": "0,0,1920,3840", "east": "1920,0,3840,3840"}.items():
        hypso("window", "placed.hypso", "--bbox", box, "-o", f"tiles/{name}.tif")
    (tmp_path / "tiles" / "notes.bin").write_text("no raster")
    for output in ["seen.tif", "seen.img", "seen.png", "seen.geojson"]:
        done = run("./io", f"{output}.hypso", "tiles", output, 0.02, 0.01, "EPSG:4326")
        assert done.stdout.startswith("2 files, in EPSG:3857\n")
        assert done.stderr.startswith("note: ") and done.stderr.count("\n") == 1
        expected = output.replace("seen", "expected")
        hypso("viewshed", "placed.hypso", "--at", "0.02,0.01", "--crs", "EPSG:4326",
              "--height", 30, "-o", expected)
        saved, wanted = (tmp_path / output).read_bytes(), (tmp_path / expected).read_bytes()
        assert saved == wanted or (output == "seen.img" and len(saved) > 129 * 129)

    # GDAL's complaints come back in the message, and are not printed beside it.
    (tmp_path / "tiles" / "cut.tif").write_bytes((tmp_path / "made.tif").read_bytes()[:100])
    failed = subprocess.run(["./io", "cut.hypso", "tiles", "cut.tif", "0", "0"], text=True,
                            capture_output=True)
    assert failed.returncode == 1 and failed.stderr.count("\n") == 1 and "cut.tif" in failed.stderr


@same_in_every_build
def test_the_python_package_runs_from_an_installation(prefix):
    package = next(prefix.rglob("py.typed")).parent
    for source, installed in {"python/hypso": package, "qgis/hypso_processing":
                              prefix / "share/qgis/python/plugins/hypso_processing"}.items():
        assert all((installed / path.name).exists() for path in ROOT.glob(f"tools/{source}/*.py"))
    run("/usr/bin/python3", "-B", ROOT / "tests" / "packaging" / "main_job.py",
        env={**os.environ, "PYTHONPATH": str(package.parent)})


@same_in_every_build
def test_modules_need_nothing_from_the_program(prefix):
    for module in (prefix / SETTINGS["libdir"]).glob("hypso/*"):
        done = run("ldd", "-r", module)
        assert not re.search("undefined symbol|not found", done.stdout + done.stderr), module


@same_in_every_build
def test_only_its_own_module_needs_mpi_or_gdal(prefix):
    libraries = prefix / SETTINGS["libdir"]
    for binary in [prefix / "bin" / "hypso", *libraries.glob("*.so"), *libraries.glob("hypso/*")]:
        needed = re.findall(r"NEEDED +lib(mpi|gdal)\.", run("objdump", "-p", binary).stdout)
        assert all(binary.name == f"hypso-{library}.so" for library in needed), binary


@same_in_every_build
@pytest.mark.parametrize("language", LANGUAGES)
def test_each_header_and_its_initializers_compile_alone(prefix, tmp_path, language):
    headers = sorted((prefix / "include" / "hypso").iterdir())
    sources = [*ROOT.glob("*/include/hypso/*.h"), *ROOT.glob("tools/io/include/hypso/*.h")]
    assert [h.name for h in headers] == sorted(h.name for h in sources)
    for header in headers:
        text = header.read_text().replace("\\\n", "")
        program = f"#include <hypso/{header.name}>\n" * 2
        for macro, body in re.findall(r"#define (HYPSO_\w+_(?:DEFAULTS|INIT)) (.*)", text):
            struct = re.search(r"sizeof\((\w+)\)", body)[1]
            program += f"{struct} a_{struct} = {macro};\n"
        (tmp_path / header.stem).write_text(program)
    run(*LANGUAGES[language], *STRICT, "-fsyntax-only", "-I", prefix / "include",
        *(header.stem for header in headers))


@same_in_every_build
def test_one_header_includes_all(prefix):
    for name, folders in {"hypso.h": "*/include", "io.h": "tools/io/include"}.items():
        used = run("cc", "-MM", "-I.", f"hypso/{name}", cwd=prefix / "include").stdout
        for header in ROOT.glob(f"{folders}/hypso/*.h"):
            assert f"hypso/{header.name}" in used


@same_in_every_build
def test_the_man_page_is_clean_and_has_every_option(prefix):
    page = prefix / "share" / "man" / "man1" / "hypso.1"
    done = run("groff", "-man", "-ww", "-Tascii", "-P-cbou", page)
    assert done.stderr == ""
    for command in set(re.findall(r"^  ([a-z]+) ", hypso("--help").stdout, re.MULTILINE)):
        if command != "hypso":
            for option in re.findall(r"^  (-\S+)", hypso(command, "--help").stdout, re.MULTILINE):
                assert re.search(rf"^ +{option}\s", done.stdout, re.MULTILINE), (command, option)


def test_the_page_of_commands_is_current():
    made = (BUILD / "tools" / "packaging" / "commands.md").read_text()
    is_current = (ROOT / "docs" / "reference" / "commands.md").read_text() == made
    assert is_current, "run: ninja -C build update-docs"


@same_in_every_build
def test_bash_completes_commands_options_choices_and_layers(prefix):
    def offers(line):
        script = 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _hypso'
        done = run("bash", "-c", script + '; echo "${COMPREPLY[@]}"', "bash",
                   prefix / "share" / "bash-completion" / "completions" / "hypso",
                   prefix / "bin" / "hypso", *line.split(" "))
        assert done.stderr == ""
        return set(done.stdout.split())

    hypso("synth", "s.hypso", "--size", 9)
    hypso("synth", "s.hypso", "--size", 9, "--layer", "trial")
    assert offers("co") == {"compact", "contour"}
    assert offers("build s.hypso ") == {"grid", "rqt", "patches", "tin", "hierarchy"}
    assert offers("build --threads 2 s.hypso rqt --r") == {"--rule"}
    assert offers("build s.hypso rqt --method ") == {"top-down", "bottom-up"}
    assert offers("build s.hypso tin --method = b") == {"bjorke"}
    assert offers("window s.hypso --crs EPSG : 4326 --mode =") == offers("window s.hypso --mode ")
    assert offers("window s.hypso --mode ") == {"inclusive", "exclusive", "clipped"}
    assert offers("viewshed s.hypso --flat --th") == {"--threads"}
    assert offers("viewshed s.hypso --layer t") == offers("drop s.hypso ") == {"terrain", "trial"}
    assert offers("viewshed s.hypso --radius ") == offers("nonsense s.hypso -") == set()
