"""Seeds for KTX2, TIFF and bare Draco, and for glTF's rigs."""
from typing import Callable, Dict

from support import ktx2, makers as m, rigged


def targets(bundle: Callable[[m.Files], bytes]) -> Dict[str, m.Files]:
    textures = {**ktx2.ENCODED, "modes": ktx2.wrapped(ktx2.uastc_of_every_mode(2)[:576], 23, 22),
                "zlib": ktx2.wrapped(bytes(range(48)), 4, 4, vk_format=29, scheme=3),
                "tiff": m.picture(kind="TIFF", side=2, mode="RGBA", compression="tiff_lzw")}
    return {"texture": {**{name: bundle(m.painted_square("map_Kd a.png", a=each)) for name, each in textures.items()},
                        "drc": m.draco_of_box([9, 99, 199])},
            "rig": {"clips": rigged.Rigged(0, "CUBICSPLINE").document.glb(), "variants": rigged.dressed_square().glb()}}
