"""Two real replicas behind real HAProxy, with the file that we ship."""
import copy
import os
import shutil
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from support.daemon import ROOT, Daemon, wait_until
from support.serving import fan, head, triangles

RENDERS = 'pinhole_requests_total{route="render",code="200"}'


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as running, socket.create_server(("127.0.0.1", 0)) as port:
        replicas = [Daemon(data=tmp_path) for _ in range(2)]
        for replica in replicas:
            running.callback(replica.kill)
        env = {"PROXY_LISTEN": f"fd@{port.fileno()}",
               "REPLICA_1": replicas[0].address, "REPLICA_2": replicas[1].address}
        program = shutil.which("haproxy", path=os.environ["PATH"] + ":/usr/sbin")
        haproxy = running.enter_context(subprocess.Popen([program, "-db", "-f", ROOT / "server/deploy/haproxy.cfg"],
                                                         env=env, pass_fds=[port.fileno()]))
        running.callback(haproxy.kill)
        proxy = copy.copy(replicas[0])
        proxy.address = "127.0.0.1:%d" % port.getsockname()[1]
        wait_until(lambda: all('pinhole_requests_total{route="health",code="200"}' in replica.metrics()
                               for replica in replicas))
        yield proxy, *replicas


def test_changes_through_one_are_seen_by_all(cluster):
    proxy, first, second = cluster
    pictures = set()
    for count, through in enumerate([first, second, proxy], 1):
        through.upload("part", fan(count) + b"#\n" * 200000)
        assert [triangles(each, "part") for each in cluster] == [count] * 3
        pictures |= {each.post("render", model="part").ok().body for each in cluster}
        assert len(pictures) == count
    second.request("DELETE", "/v1/models/part").ok()
    assert [each.get("/v1/render?model=part").status for each in cluster] == [404] * 3


def test_each_model_stays_with_one_replica(cluster):
    proxy, *replicas = cluster
    for number in range(12):
        proxy.upload(f"part%20{number}", fan(1))
        proxy.get(f"/v1/render?width=8&model=part+{number}").ok()
        proxy.post("render", width=8, model=f"part {number}").ok()
    resident = [replica.metrics()["pinhole_models_resident"] for replica in replicas]
    assert sum(resident) == 12 and min(resident) > 0


def test_work_stops_when_the_proxys_client_hangs_up(cluster):
    def total(name):
        return sum(replica.metrics().get(name, 0) for replica in replicas)

    proxy, *replicas = cluster
    with proxy.connect(head("GET", "/v1/batch?turntable=256&pack=grid&samples=16&occlusion=true&shadow=true")):
        wait_until(lambda: total("pinhole_workers_busy"))
    wait_until(lambda: total('pinhole_request_duration_seconds_count{route="batch"}'))
    assert total('pinhole_requests_total{route="batch",code="499"}') == 1


def test_killing_one_under_load_fails_no_render(cluster):
    proxy, first, second = cluster
    names = [f"part{number}" for number in range(8)]
    for name in names:
        proxy.upload(name, fan(5))
    expected = proxy.post("render", model=names[0], width=256).ok().body
    killed = threading.Event()

    def render_until_well_after_the_kill(name):
        after = 0
        for turn in range(20000):
            reply = proxy.post("render", model=name, width=256) if turn % 2 else proxy.get(
                f"/v1/render?model={name}&width=256")
            assert reply.ok().body == expected
            after += killed.is_set()
            if after == 20:
                return True

    with ThreadPoolExecutor(len(names)) as clients:
        results = clients.map(render_until_well_after_the_kill, names)
        try:
            wait_until(lambda: first.metrics().get(RENDERS, 0) > 40)
            first.kill()
        finally:
            killed.set()
        assert all(results)
