"""The command beside other processes, under kills, on full and read-only disks, and on damage.

HYPSO_FAULT_ROUNDS multiplies the kills and the flipped bits.
"""

import json
import os
import random
import re
import resource
import shutil
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import HYPSO, answer, counters, hills, hypso, refusal, write_raster

ROUNDS = int(os.environ.get("HYPSO_FAULT_ROUNDS", 1))
PAGE = resource.getpagesize()
STORE = Path("s.hypso")
WRITES = [
    "synth s.hypso --size 700 --layer new",
    "load s.hypso more.xyz --layer points",
    "build s.hypso rqt --into new --tolerance 2",
    "build s.hypso patches --into new --tolerance 2",
    "build s.hypso tin --into new --layer points",
    "build s.hypso hierarchy --into new --tolerances 20,5",
    "window s.hypso --layer points --bbox 0,0,4000,4000 --into new",
    "remove s.hypso --layer points --ids 1,2,3",
    "batch s.hypso viewsheds --observers at.csv --radius 2000 --into new",
    "batch s.hypso cumulative --observers at.csv --radius 2000 --into new",
    "drop s.hypso terrain",
    "compact s.hypso",
]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("base")
    points = np.random.default_rng(1).uniform(0, 5000, (6000, 3))
    np.savetxt(folder / "some.xyz", points[:3000], fmt="%.2f")
    np.savetxt(folder / "more.xyz", points[3000:], fmt="%.2f")
    np.savetxt(folder / "at.csv", points[:12, :2], fmt="%.2f")
    hypso("synth", folder / STORE, "--size", 300)
    hypso("load", folder / STORE, folder / "some.xyz", "--layer", "points")
    return folder


@pytest.fixture
def restore(made):
    shutil.copytree(made, ".", dirs_exist_ok=True)
    return lambda: shutil.copy(made / STORE, STORE)


def state(store=STORE):
    assert answer("check", store)["sound"]
    return answer("info", store)["layers"]


def start(*arguments):
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [HYPSO, *map(str, arguments)], stdin=pipe, stdout=pipe, stderr=pipe, text=True
    )


def attempt(*arguments, **how):
    return subprocess.run(
        [HYPSO, *arguments], capture_output=True, text=True, errors="replace", timeout=300, **how
    )


@pytest.mark.parametrize("write", WRITES)
def test_a_kill_or_a_full_disk_leaves_the_old_state_or_the_new(write, restore):
    files, old = set(os.listdir()), state()
    seconds = counters(*write.split())["seconds"]
    new = state()
    chance = random.Random(write)
    for _ in range(3 * ROUNDS):
        restore()
        with start(*write.split()) as writer:
            time.sleep(chance.uniform(0, 1.5 * seconds))
            writer.kill()
        assert state() in (old, new)
    restore()
    limit = STORE.stat().st_size // 2
    done = attempt(
        *write.split(), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert (done.returncode, state()) in ((1, old), (0, new)), done.stderr
    if done.returncode:
        hypso(*write.split())
    assert state() == new and answer("check", STORE)["unfinished_bytes"] == 0
    assert set(os.listdir()) == files


def on_small_disk(script):
    """Runs shell commands beside a folder `disk` of 1 MiB, which no other process sees."""
    os.mkdir("disk")
    shell, mount = ["unshare", "-rm", "sh", "-ec"], "mount -t tmpfs -o size=1m none disk"
    if (
        not shutil.which("unshare")
        or subprocess.run([*shell, mount], capture_output=True).returncode
    ):
        pytest.skip("this system gives no private mounts")
    done = subprocess.run(
        [*shell, f"{mount}\n{script}"],
        capture_output=True,
        text=True,
        env={**os.environ, "H": str(HYPSO)},
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_full_file_system(restore):
    done = on_small_disk("""
        cp s.hypso disk
        "$H" synth disk/s.hypso --size 2000 --layer vast --memory 8M && exit 1
        "$H" check disk/s.hypso --quiet
        cat /dev/zero > disk/filler || true
        "$H" backup s.hypso disk/copy.hypso && exit 1
        "$H" compact disk/s.hypso && exit 1
        rm disk/s.hypso-lock
        cat /dev/zero >> disk/filler || true
        "$H" info disk/s.hypso --json
        rm disk/filler
        "$H" synth disk/s.hypso --size 200 --layer small --quiet
        "$H" check disk/s.hypso --json
        ls -A disk""")
    info, check, *files = done.stdout.splitlines()
    assert json.loads(info)["layers"] == state()
    assert json.loads(check)["unfinished_bytes"] == 0
    assert files == ["s.hypso", "s.hypso-lock"]
    assert len(re.findall("the disk (is )?full", done.stderr)) == 3, done.stderr


@pytest.mark.parametrize("layer", ["terrain", "points"])
def test_drop_frees_a_full_disk(layer, restore):
    done = on_small_disk(f"""
        mount -o remount,size=16m disk
        "$H" synth disk/s.hypso --size 1500 --quiet
        awk 'BEGIN {{ for (i = 0; i < 200000; i++) print rand() * 9e4, rand() * 9e4, rand() }}' |
            "$H" load disk/s.hypso - --layer points --quiet
        "$H" compact disk/s.hypso --quiet
        cat /dev/zero > disk/filler || true
        "$H" synth disk/s.hypso --size 900 --layer more && exit 1
        cat /dev/zero >> disk/filler || true
        stat -c %b disk/s.hypso
        "$H" drop disk/s.hypso {layer} --quiet
        stat -c %b disk/s.hypso
        "$H" synth disk/s.hypso --size 200 --layer small --quiet
        "$H" check disk/s.hypso --json""")
    before, after, check = map(json.loads, done.stdout.splitlines())
    assert (before - after) * 512 > 5e5
    assert check["sound"] and check["unfinished_bytes"] == 0


def test_a_store_that_is_mounted_under_a_second_name(restore):
    done = on_small_disk("""
        touch disk/second.hypso
        mount --bind s.hypso disk/second.hypso
        "$H" window s.hypso | {
            read -r first_line
            "$H" info disk/second.hypso > /dev/null
            "$H" drop disk/second.hypso terrain && exit 1
            cat > /dev/null
        }
        "$H" drop disk/second.hypso terrain""")
    assert "under another name" in done.stderr
    assert [layer["name"] for layer in answer("info", STORE)["layers"]] == ["points"]


def test_read_only_media(restore):
    done = on_small_disk("""
        cp s.hypso disk
        mount -o remount,ro disk
        "$H" drop disk/s.hypso points && exit 1
        "$H" backup disk/s.hypso copy.hypso --quiet
        "$H" build disk/s.hypso tin --into tin --layer points && exit 1
        "$H" check disk/s.hypso --quiet --immutable
        "$H" window disk/s.hypso""")
    assert done.stdout == hypso("window", STORE).stdout
    assert done.stderr.lower().count("read-only") == 2
    assert state("copy.hypso") == state()


def test_readers_and_a_backup_beside_a_writer(restore):
    old = state()
    with start("load", STORE, "-", "--layer", "points") as writer:
        # More than a pipe holds, so this returns only once the load has begun.
        writer.stdin.write("".join(f"{n} {n % 97} 5\n" for n in range(40000)))
        writer.stdin.flush()
        assert str(writer.pid) in refusal("drop", STORE, "terrain")
        assert "open" in refusal("compact", STORE)
        hypso("backup", STORE, "copy.hypso")
        assert state() == state("copy.hypso") == old
        with start("drop", STORE, "terrain", "--wait", 200) as waiting:
            writer.communicate()
            waiting.communicate()
    assert (writer.returncode, waiting.returncode) == (0, 0)
    assert [(layer["name"], layer["extent"][2]) for layer in state()] == [("points", 39999)]
    assert "--replace" in refusal("backup", STORE, "copy.hypso")
    assert "itself" in refusal("backup", STORE, "./s.hypso", "--replace", status=2)
    hypso("backup", STORE, "copy.hypso", "--replace")
    assert state("copy.hypso") == state()


def test_a_reader_keeps_its_snapshot_and_survives_truncation(restore):
    whole = hypso("window", STORE).stdout
    west, south, *_ = state()[0]["extent"]
    rows = f"{west + 100} {south + 100}\n" * 30000
    with start("window", STORE) as reader:
        first = reader.stdout.readline()
        hypso("drop", STORE, "terrain")
        hypso("synth", STORE, "--size", 300, "--seed", 7)
        assert first + reader.stdout.read() == whole
    with start("elevation", STORE, "--points", "-") as reader:
        reader.stdin.write(rows)
        reader.stdin.flush()
        os.truncate(STORE, 2 * PAGE)
        assert "s.hypso is damaged" in reader.communicate()[1]
    assert reader.returncode == 1


def test_drop_and_compact_give_space_back(restore):
    hypso("synth", STORE, "--size", 50, "--layer", "later")
    hypso("load", STORE, "more.xyz", "--layer", "points")  # which writes that layer afresh
    old, size = state(), STORE.stat().st_size
    added = answer("synth", STORE, "--size", 1500, "--layer", "draft")["bytes"]
    assert "terrain, points, later, draft" in refusal("drop", STORE, "drift")
    hypso("drop", STORE, "draft")
    assert answer("check", STORE)["free_bytes"] >= added
    assert counters("compact", STORE)["pages_written"] == sum(layer["pages"] for layer in old)
    assert STORE.stat().st_size <= size and state() == old


def stop_once_grown(arguments, size):
    """Lets a load run in short spells, and interrupts it once the store takes this much room."""
    with start(*arguments) as load:
        while load.poll() is None and not (STORE.exists() and STORE.stat().st_blocks * 512 > size):
            load.send_signal(signal.SIGCONT)
            time.sleep(0.002)
            load.send_signal(signal.SIGSTOP)
        load.send_signal(signal.SIGINT)
        load.send_signal(signal.SIGCONT)
        return load.communicate()[1]


def test_an_interrupted_load_continues():
    os.mkdir("tiles")
    heights = hills(512, 512, roughness=200).astype(np.int16)
    for n in range(36):
        write_raster(f"tiles/{n}.tif", heights + n, corner=(n % 6 * 15360, n // 6 * 15360))
    flags = ["tiles", "--memory", "8M", "--threads", 1]
    whole = counters("load", "whole.hypso", *flags)
    for _ in range(5):
        STORE.unlink(missing_ok=True)
        if "continues" in stop_once_grown(["load", STORE, *flags], whole["bytes_written"] / 3):
            break
    assert state() == []
    assert counters("load", STORE, *flags)["bytes_written"] < 0.8 * whole["bytes_written"]
    assert state() == state("whole.hypso")


def test_files_that_are_no_sound_store(restore):
    data = STORE.read_bytes()
    for content, words in [
        (data[: len(data) // 2], "truncated"),
        (data[:200], "truncated"),
        (b"II*\0" + bytes(9000), "not a hypso store"),
    ]:
        STORE.write_bytes(content)
        for call in ("info", "check", "compact", "backup copy.hypso", "synth --size 9 --layer new"):
            name, *rest = call.split()
            message = refusal(name, STORE, *rest)
            assert "s.hypso" in message and words in message
        assert STORE.read_bytes() == content


def test_check_names_the_damaged_area_and_drop_cures_it():
    hypso("synth", STORE, "--size", 600)
    data = bytearray(STORE.read_bytes())
    hypso("synth", STORE, "--size", 50, "--layer", "other")
    with STORE.open("r+b") as file:
        file.seek(len(data) // 2 + 99)
        file.write(bytes([data[len(data) // 2 + 99] ^ 4]))
    report = json.loads(hypso("check", STORE, "--json", status=1).stdout)
    assert [layer["sound"] for layer in report["layers"]] == [False, True]
    assert "'terrain'" in report["damage"] and "the area is" in report["damage"]
    assert "damaged" in refusal("backup", STORE, "copy.hypso") and not Path("copy.hypso").exists()
    hypso("drop", STORE, "terrain")
    assert [layer["name"] for layer in state()] == ["other"]


def index_bytes(data):
    """Where LMDB keeps the numbers that it follows: in page headers and in the nodes' own."""
    for start in range(2 * PAGE, len(data), PAGE):
        number, _, flags, lower = struct.unpack_from("<QHHH", data, start)
        if number * PAGE == start and flags in (1, 2):
            yield from range(start, start + lower)
            for node in struct.unpack_from(f"<{(lower - 16) // 2}H", data, start + 16):
                yield from range(start + node, start + node + 8)


def test_a_flipped_bit_gives_an_error_or_the_right_answer(restore):
    hypso("compact", STORE)
    data = STORE.read_bytes()
    west, south, east, north = state()[0]["extent"]
    np.savetxt("at.xyz", np.random.default_rng(1).uniform((west, south), (east, north), (200, 2)))
    query = ["elevation", STORE, "--points", "at.xyz"]
    right = hypso(*query).stdout
    chance, index = random.Random(1), list(index_bytes(data))
    refused = 0
    for turn in range(80 * ROUNDS):
        damaged = bytearray(data)
        at = chance.choice(index) if turn % 4 else chance.randrange(len(data))
        damaged[at] ^= 1 << chance.randrange(8)
        STORE.write_bytes(damaged)
        done = attempt(*query)
        if done.returncode == 0:
            assert done.stdout == right, at
        else:
            assert done.returncode == 1 and "s.hypso" in done.stderr, (at, done.stderr)
            assert attempt("check", STORE).returncode == 1, at
            refused += 1
    assert refused > 10


def test_claims_past_a_limit_are_refused_before_anything_is_allocated():
    tags = {256: 30000, 257: 30000, 258: 16, 259: 8, 262: 1, 273: 200, 278: 30000, 279: 10}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    Path("strip.tif").write_bytes(struct.pack("<2sHIH", b"II", 42, 8, 8) + entries + bytes(200))
    assert "blocks of 1717M" in refusal("load", STORE, "strip.tif")
    Path("vast.vrt").write_text(
        '<VRTDataset rasterXSize="1000000000" rasterYSize="1000000000">'
        '<VRTRasterBand dataType="Int16" band="1"/></VRTDataset>'
    )
    assert "10^14 posts" in refusal("load", STORE, "vast.vrt")
    Path("deep.geojson").write_text('{"type":"GeometryCollection","geometries":[' * 100000)
    assert "deep.geojson" in refusal("load", STORE, "deep.geojson")
    assert not STORE.exists()
