"""The manual's pictures are what the requests beside them give today."""
import pytest

from pictures import ALL_PAGES, PICTURE, draw_page, is_stale

PAGES = sorted(page for page in ALL_PAGES if page.exists() and PICTURE.search(page.read_text()))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_picture_is_stale(page, daemon):
    stale = [path.name for path, fresh in draw_page(page, daemon).items() if is_stale(path, fresh)]
    assert stale == [], "run make pictures"


@pytest.mark.parametrize("form", ["| `width=64&camera.azimuth={}` | ![](a.png) |",
                                  "![](a.png)\n```sh\npinhole render teapot -o a.png width=64 camera.azimuth={}\n```"])
def test_a_stale_picture_would_be_noticed(form, daemon, tmp_path):
    def draw(azimuth):
        (tmp_path / "page.md").write_text(form.format(azimuth))
        return draw_page(tmp_path / "page.md", daemon)[tmp_path / "a.png"]

    assert is_stale(tmp_path / "a.png", draw(30))
    (tmp_path / "a.png").write_bytes(draw(30))
    assert not is_stale(tmp_path / "a.png", draw(30))
    assert is_stale(tmp_path / "a.png", draw(32))
