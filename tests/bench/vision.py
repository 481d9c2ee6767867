"""The section that times lenses and lists of outputs."""
from bench.measure import at_most, our_time, row, serve
from bench.scenes import TEAPOT, mesh_file

# Each has the focal length of the default perspective, so that the model covers about as many pixels.
CURVES = {
    "distorted": "projection.distortion=-0.28,0.09,0.002,-0.001,-0.01",
    "cv2.fisheye": "projection.distortion=-0.05,0.03,-0.01,0.002&projection.distortion_model=fisheye",
    "fisheye": "projection=fisheye&projection.fov=30.7",
}


def vision() -> None:
    """Curved projections and a list of outputs beside the perspective picture, on one core"""
    cases = [*((label, keys, 3) for label, keys in CURVES.items()),
             ("4 outputs", "output=color,depth,normal,mask", 2.5)]
    row("scene", "ms", "plain ms", "of plain")
    for name in TEAPOT, "bunny", "bunny-1m":
        with serve(mesh_file(name)) as daemon:
            for label, keys, goal in cases:
                time, plain = our_time(daemon, keys), our_time(daemon)
                row(f"{name}, {label}", f"{time:.3f}", f"{plain:.3f}", f"{time / plain:.2f}×",
                    note=at_most(time / plain, goal))
