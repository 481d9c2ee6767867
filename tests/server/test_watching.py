"""Metrics and the log."""
import json
import re
import subprocess

from support.daemon import ROOT, Daemon, wait_until
from support.serving import fan, head, read_reply


def test_metrics_count_what_happened_and_promtool_accepts_them():
    with Daemon() as daemon:
        daemon.upload("a", fan(1))
        for target in ["/v1/render?model=a"] * 3 + ["/v1/render?model=b", '/"odd"']:
            daemon.get(target)
        text, metrics = daemon.get("/metrics").body, daemon.metrics()
    subprocess.run(["promtool", "check", "metrics"], input=text, check=True)
    expected = {'pinhole_requests_total{route="render",code="200"}': 3,
                'pinhole_requests_total{route="render",code="404"}': 1,
                'pinhole_requests_total{route="none",code="404"}': 1,
                'pinhole_request_duration_seconds_bucket{route="render",le="+Inf"}': 4,
                'pinhole_stage_duration_seconds_count{stage="encode"}': 3,
                "pinhole_models_resident": 1, "pinhole_imports_total": 1, "pinhole_requests_in_flight": 0}
    assert {name: metrics[name] for name in expected} == expected
    manual = (ROOT / "docs/deploy.md").read_text()
    assert [name for name in re.findall(r"# TYPE (\w+)", text.decode()) if name not in manual] == []


def logged_lines(form):
    with Daemon("--log", form) as daemon:
        size = len(daemon.get("/v1/render?width=8").body)
        with daemon.connect(head("GET", '/v1/models/\x1b"%0Aforged%ff')) as connection:
            read_reply(connection)
        daemon.process.terminate()
        wait_until(lambda: daemon.process.poll() == 0)
        return size, daemon.log().splitlines()


def test_one_line_of_text_a_request():
    size, lines = logged_lines("text")
    good, odd = [line for line in lines if " GET " in line]
    assert re.fullmatch(rf"[\d-]{{10}}T[\d:.]{{12}}Z 127.0.0.1 GET /v1/render\?width=8 200 {size}B [\d.]+ms", good)
    assert " 404 " in odd and all(line.isprintable() and line[:4].isdigit() for line in lines)


def test_one_line_of_json_a_request():
    size, lines = logged_lines("json")
    good, odd = [line for line in map(json.loads, lines) if "message" not in line]
    assert (good["method"], good["target"], good["status"], good["bytes"]) == ("GET", "/v1/render?width=8", 200, size)
    assert odd["status"] == 404 and "\nforged" in odd["detail"]


def test_no_line_a_request():
    assert not [line for line in logged_lines("off")[1] if " GET " in line]
