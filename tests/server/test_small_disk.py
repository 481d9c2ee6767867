"""On a full disk, prepared models give way to uploads."""
import subprocess
from pathlib import Path

import pytest

from support.daemon import PINHOLE, Daemon, wait_until
from support.serving import assert_problem, fan, heavy, triangles

FORM = {"Content-Type": "multipart/form-data; boundary=b"}


@pytest.fixture
def small_disk(tmp_path):
    """The keywords for a Daemon whose data folder holds 4 MiB."""
    (tmp_path / "disk").mkdir()
    wrapper = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=4m small "$0" && exec "$@"', tmp_path / "disk"]
    if subprocess.run([*wrapper, "true"]).returncode:
        pytest.skip("no small file system can be mounted here")
    return {"data": tmp_path / "disk", "program": [*wrapper, PINHOLE]}


@pytest.fixture
def folder(tmp_path):
    """Its models take more than the disk once they are prepared."""
    (tmp_path / "folder").mkdir()
    for count in range(1, 13):
        (tmp_path / f"folder/{count}.obj").write_bytes(heavy(count, 400))
    return tmp_path / "folder"


def as_seen_by(daemon):
    return Path(f"/proc/{daemon.process.pid}/root") / daemon.data.relative_to("/")


def load_all(daemon):
    assert [triangles(daemon, f"{count}.obj") for count in range(1, 13)] == list(range(1, 13))


def padded(count, kibibytes):
    return fan(count) + b"#\n" * (kibibytes * 512)


def test_a_full_disk_refuses_uploads_and_goes_on_serving(small_disk, folder):
    with Daemon(folder, **small_disk) as daemon:
        daemon.upload("a", padded(2, 2500))
        for body in (padded(3, 5000), padded(3, 2000), iter([padded(3, 2000)])):
            assert_problem(daemon.request("PUT", "/v1/models/a", body), 507, "No space")
            assert triangles(daemon, "a") == 2
        load_all(daemon)
        assert daemon.upload("a", heavy(7, 2400))["triangles"] == triangles(daemon, "a") == 7  # prepared in memory


@pytest.mark.parametrize("memory", ["1G", "1"], ids=["mapped", "unmapped"])
def test_the_cache_gives_way_however_an_upload_comes(small_disk, folder, memory):
    form = b'--b\r\nContent-Disposition: form-data; name="f"; filename="a.obj"\r\n\r\n%s\r\n--b--' % padded(3, 1400)
    with Daemon(folder, "--memory", memory, **small_disk) as daemon:
        for body, headers in [(padded(3, 3000), None), (iter([padded(3, 3000)]), None), (form, FORM)]:
            for path in folder.iterdir():
                path.touch()
            load_all(daemon)
            assert sum(path.stat().st_size for path in (as_seen_by(daemon) / "cache").iterdir()) > 3 << 20
            assert daemon.request("PUT", "/v1/models/a", body, headers).ok().json()["triangles"] == 3
            daemon.request("DELETE", "/v1/models/a").ok()


def test_no_more_gives_way_than_must(small_disk, folder):
    with Daemon(folder, **small_disk) as daemon:
        load_all(daemon)
        daemon.upload("a", padded(3, 900))
        assert 1 << 20 < sum(path.stat().st_size for path in (as_seen_by(daemon) / "cache").iterdir()) < 3 << 20


def test_a_replica_lets_go_of_what_it_has_mapped(small_disk, folder):
    with Daemon(folder, **small_disk) as holder:
        beside = ["nsenter", "-t", str(holder.process.pid), "--user", "--mount", "--preserve-credentials", PINHOLE]
        with Daemon(data=holder.data, program=beside) as receiver:
            load_all(holder)
            # On a busy machine, the holder may take longer than one upload waits.
            wait_until(lambda: receiver.request("PUT", "/v1/models/a", padded(3, 3000)).status == 201)
            assert triangles(holder, "a") == 3
            load_all(holder)
