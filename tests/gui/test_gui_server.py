"""The parts of the GUI that need no browser."""

import os
import sys
import time
from io import BytesIO
from itertools import product

import pytest

from command_line import hetna
from hetna_jax import HetnaError, Network, count_orbits
from hetna_jax.gui.app import create_app
from hetna_jax.gui.graphlet_pictures import orbit_pictures
from hetna_jax.gui.jobs import Job
from hetna_jax.gui.server import listening
from hetna_jax.gui.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    yield (made := Workspace(tmp_path))
    made.cancel_all()


@pytest.fixture
def client(workspace):
    return create_app(workspace).test_client()


def file(name, text):
    return BytesIO(text.encode()), name


def ended(job):
    deadline = time.monotonic() + 120
    while job.state == "running" and time.monotonic() < deadline:
        time.sleep(0.02)
    return job


def test_it_listens_on_loopback_and_says_when_a_port_is_taken():
    with listening(0) as server:
        host, port = server.socket.getsockname()
        assert host == "127.0.0.1"
        with pytest.raises(HetnaError, match=f"Port {port} cannot be used"), listening(port):
            pass


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8765", "Origin": "http://127.0.0.1:8765"}, 200),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example", "Origin": "http://localhost.other.example"}, 403),
        ({"Host": "localhost:8765", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost:8765", "Origin": "http://localhost:3000"}, 403),
        ({"Host": "localhost:8765", "Origin": "null"}, 403),
    ],
)
def test_only_its_own_pages_are_answered(client, workspace, headers, status):
    assert client.get("/", headers=headers).status_code == status
    client.post("/networks", headers=headers, data={"network": file("g.el", "a b\n")})
    assert len(workspace.networks) == (status == 200)


def test_pages_without_networks_or_results(client):
    for path in ("/count", "/align", "/runs"):
        assert "yet." in client.get(path).text
    for path in ("/runs/1", "/runs/1/report", "/runs/1/files/report.html"):
        assert client.get(path).status_code == 404
    assert "no longer loaded" in client.post("/count", data={"g": "9"}).json["error"]
    assert "Choose a network" in client.post("/networks").json["error"]


def test_uploads_keep_their_bare_names_and_gene_lists_become_colors(client, workspace):
    lists = [file("aging.txt", "a\nb\n"), file("cancer genes.txt", "b\nc\n")]
    network = file("../lab/g.el", "a b\nb c\nc d\n")
    client.post("/networks", data={"network": network, "colors": lists, "overlap": "first"})
    (loaded,) = workspace.networks.values()
    assert [loaded.network.colors[node] for node in "abc"] == ["aging", "aging", "cancer genes"]
    assert [loaded.file, *loaded.flags("-h")] == [
        *("g.el", "--colors-h", "aging=aging.txt"),
        *("--colors-h", "cancer genes=cancer genes.txt", "--overlap-h", "first"),
    ]
    assert str(workspace.root) not in client.get("/").text
    client.post(f"/networks/{loaded.key}/remove")
    assert not workspace.networks


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"alpha": "7"}, "alpha must be a number from 0 to 1"),
        ({"seed": "many"}, "Random seed: give a whole number"),
        ({"anchors": file("known.tsv", "x\ta\n")}, "known.tsv: x not found"),
        ({"truth": file("true.tsv", "x\ty\n")}, "true.tsv: No true pair"),
    ],
)
def test_a_mistake_starts_no_run(client, workspace, form, message):
    client.post("/networks", data={"network": file("g.el", "a b\n")})
    (key,) = workspace.networks
    answer = client.post("/align", data={"g": key, "h": key} | form)
    assert answer.json["error"].startswith(message)
    assert not workspace.runs


def test_cancelling_ends_the_process():
    job = Job(time.sleep, 600)
    job.cancel()
    assert job.state == "cancelled"
    with pytest.raises(ProcessLookupError):
        os.kill(job._process.pid, 0)


def test_a_failed_job_says_why():
    refused = ended(Job(count_orbits, Network.from_edges([(1, 2)]), by="nodes"))
    assert (refused.state, refused.error[-20:]) == ("failed", "Did you mean 'node'?")
    died = ended(Job(os._exit, 9))
    assert (died.state, "exit code 9" in died.error) == ("failed", True)


def test_without_the_extra_the_command_says_how_to_get_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "hetna_jax.gui.server")
    monkeypatch.setitem(sys.modules, "waitress", None)
    ended = hetna("gui")
    assert ended.status == 2
    assert 'pip install ".[gui]"' in ended.err


def test_each_picture_marks_its_orbit_and_no_edge_crosses_a_node():
    pictures = [picture for group in orbit_pictures(5).values() for picture in group]
    assert [picture.orbit for picture in pictures] == list(range(73))
    for picture in pictures:
        graphlet = Network.from_edges(picture.edges, nodes=range(len(picture.points)))
        assert count_orbits(graphlet, "none").total()[picture.marked, picture.orbit] == 1
        points = [complex(*point) for point in picture.points]
        for (u, v), (node, point) in product(picture.edges, enumerate(points)):
            along = (point - points[u]) / (points[v] - points[u])
            if node not in (u, v) and 0 <= along.real <= 1:
                assert abs(along.imag * (points[v] - points[u])) > 1.2, picture
