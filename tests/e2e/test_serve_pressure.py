"""The server keeps its budget, and stays open to others, whatever its clients do."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from conftest import BUILD, hypso
from serving import serving, wait_until

MIB = 1 << 20
LOOKUP = b"POST /v1/terrain HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n"
LOCATIONS = b"locations=" + b"|".join(b"0.1,0.%05d" % i for i in range(10000))
HALF_REQUESTS = {
    "nothing": b"",
    "a line": b"GET /hea",
    "headers": b"GET /health HTTP/1.1\r\nHost: a\r\n",
    "a body": LOOKUP % 500 + b"locations=",
    "a second request": b"GET /health HTTP/1.1\r\nHost: a\r\n\r\nGET /hea",
}

measures_memory = pytest.mark.skipif(
    "-fsanitize" in (BUILD / "compile_commands.json").read_text(), reason="sanitizers add memory")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pressure")
    hypso("synth", folder / "raw.hypso", "--size", 1500)
    hypso("window", folder / "raw.hypso", "-o", folder / "a.tif")
    hypso("load", folder / "s.hypso", folder / "a.tif", "--assign-crs", "EPSG:3857")
    return folder / "s.hypso"


def heap(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("RssAnon:")[2].split()[0]) * 1024


def open_files(server):
    return len(list(Path(f"/proc/{server.process.pid}/fd").iterdir()))


def is_answered(client):
    try:
        client.sendall(b"GET /health HTTP/1.1\r\nHost: a\r\n\r\n")
        return client.recv(999).startswith(b"HTTP/1.1 200")
    except ConnectionError:
        return False


@pytest.mark.parametrize("half", HALF_REQUESTS)
def test_clients_that_left_lock_nobody_out(store, half):
    with serving(store, "--max-connections", 20) as server:
        for _ in range(100):
            with server.socket() as client:
                # Corked, so that the last bytes and the end of the stream arrive as one.
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
                client.sendall(HALF_REQUESTS[half])
        with server.socket() as client:
            assert is_answered(client)


def test_clients_that_stall_give_way_once_the_server_is_full(store):
    stalls = [*HALF_REQUESTS.values(), (LOOKUP % len(LOCATIONS) + LOCATIONS) * 8]
    with serving(store, "--max-connections", len(stalls)) as server, ExitStack() as clients:
        for stall in stalls:
            client = clients.enter_context(server.socket())
            client.setblocking(False)
            client.send(stall)
        for _ in stalls:
            # Each newcomer stays, and so takes the place of one that stalled.
            wait_until(lambda: is_answered(clients.enter_context(server.socket())))


def test_a_large_body_gets_the_answer_that_small_ones_get(store):
    with serving(store) as server:
        places = LOCATIONS.decode().partition("=")[2]
        whole = server.json("/v1/terrain", body=LOCATIONS)["results"]
        as_json = json.dumps({"locations": places})
        assert whole == server.json("/v1/terrain", body=as_json)["results"]
        assert len(whole) == 10000
        for i in (0, 4321, 9999):
            assert server.json("/v1/terrain", locations=f"0.1,0.{i:05}")["results"] == [whole[i]]
        assert "no JSON object" in server.refusal("/v1/terrain", body="{" + places)


@measures_memory
def test_stalled_uploads_and_unread_answers_hold_little_memory(store):
    with serving(store, "--memory", "64M") as server, ExitStack() as clients:
        server.fetch("/v1/terrain", body=LOCATIONS)
        before, files = heap(server), open_files(server)
        for _ in range(100):
            clients.enter_context(server.socket()).sendall(LOOKUP % MIB + b"x" * (MIB - 1))
        for _ in range(20):
            client = clients.enter_context(server.socket())
            client.sendall(LOOKUP % len(LOCATIONS) + LOCATIONS)
            assert client.recv(12) == b"HTTP/1.1 200"
        assert heap(server) - before < 120 * (64 << 10) + 8 * MIB
        clients.close()
        wait_until(lambda: open_files(server) <= files + 4)


@measures_memory
def test_many_threads_keep_the_budget_and_memory_goes_back(store):
    targets = ["/layers/terrain/viewshed?at=20000,20000&height=500",
               "/layers/terrain/window?bbox=0,0,20000,20000&format=png",
               "/layers/terrain/horizon?at=20000,20000&step=2",
               "/layers/terrain/tiles/terrarium/10/512/511.png"]
    with serving(store, "--memory", "64M", "--threads", 128) as server, \
            ThreadPoolExecutor(48) as pool:
        answers = [pool.submit(server.fetch, target) for target in targets * 12]
        peak = 0
        while not all(answer.done() for answer in answers):
            peak = max(peak, heap(server))
            time.sleep(0.002)
        assert all(answer.result().body for answer in answers)
        assert peak < (64 + 16) * MIB
        wait_until(lambda: heap(server) < 20 * MIB)
