"""The cost of a pose."""
import numpy as np

from bench.measure import SECONDS, at_most, client_command, numbers, row, serve, target
from bench.scenes import TEST_DATA

FOX = TEST_DATA / "models/gltf/Fox.glb"


def poses() -> None:
    """The Fox at a new time in each frame, beside the Fox at rest, on one core: 512², the whole HTTP request"""
    if not FOX.exists():
        print("Skipped: PINHOLE_TEST_DATA holds no models/gltf/Fox.glb.")
        return
    row("scene", "still ms", "posed ms", "of its time")
    with serve(FOX) as daemon:
        # The client ends each request with a new number, so that neither an answer nor a pose is used twice.
        usual = client_command(daemon, "", SECONDS / 3)
        commands = [[f"/v1/render?{keys}" if word == target() else word for word in usual]
                    for keys in ("camera.azimuth=30.", "time=1.")]
        still, posed = np.median([[np.median(numbers(*each)) * 1000 for each in commands] for _ in range(3)], axis=0)
    row("Fox", f"{still:.3f}", f"{posed:.3f}", f"{posed / still:.2f}×", note=at_most(round(posed / still, 2), 2))
