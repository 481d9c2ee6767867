"""Lines that a drawing must not have."""
from support.shapes import joined, soup, square

WINDOW = {"type": "orthographic", "left": -1, "right": 1, "bottom": -1, "top": 1, "near": -9, "far": 9}


def inked(daemon, shape, width):
    """The dark pixels, away from the border."""
    daemon.upload("stray", shape.obj())
    picture = daemon.render(model="stray", camera="identity", projection=WINDOW, width=width, edges="feature",
                            color="white", shading="unlit")
    return (picture[4:-4, 4:-4, 0] < 200).sum()


def test_a_wall_thinner_than_a_pixel_hides_the_edges_behind_it(daemon):
    def behind(depth):
        return joined([square(), soup([[[-0.5, -0.5, -depth], [0.5, -0.5, -depth], [0, 0.5, -depth]]])])
    assert inked(daemon, behind(0.008), 128) == 0 < inked(daemon, behind(-0.008), 128)
