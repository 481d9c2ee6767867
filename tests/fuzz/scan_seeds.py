"""Seeds for point clouds, splats, G-code, and the archives that libarchive reads."""
import gzip
import lzma

import numpy as np

from support import archives, clouds, splats
from support import makers as m

POINTS = np.array([[0, 0, 0], [1, 0.5, 0], [0, 1, 2.25], [3, 1, 1], [3, 1, 1]])
COLORS = np.array([[255, 0, 9]] * 5)

PRINT = (";FLAVOR:Marlin\nG21\nG28\nM83\nG0 X-50 Z.2\nG1 Y50 E3\n;LAYER:0\n;TYPE:WALL-OUTER\n;WIDTH:0.4\nG0 X0 Y0\n"
         "N7 G1X5E1*9\nG1 Y5 E1\nG1 X4 Y0 E1 ; infill\nT1\nM82\nG92 E0\n;TYPE:SUPPORT\n;HEIGHT:0.2\nG91\nG0 Z.2\n"
         "G3 X2 I1 E1\nG10\nG90\nG2 X0 Y0 R-9 E2\nM117 done\n; filament_diameter = 1.75\n"
         "; filament_colour = #102030;#405060\n")
CUT = "%\nG20 G90 (inches)\nG0 X1\nG31 Z-9\nG92 Z0\nG1 Y1 S9\nG18 G2 I.1 P2\nG81 X1 Z-1\nG1 X#1\nM98 P1\n"
TALL = "M83\n" + "".join(f"G0 Z{z}\nG1 X9 E1\nG1 Y9 E1\nG1 X0 Y0 E1\n" for z in range(1, 200))


def targets() -> dict:
    fields = {**dict(zip("xyz", POINTS.T.astype("f4"))), "rgb": np.full(5, 0x102030, "u4").view("f4"),
              "_": np.zeros((5, 3), "u1"), **dict(zip(("normal_x", "normal_y", "normal_z"), np.eye(3, 5)))}
    files = {"a/é.obj": m.box_obj(), "b.txt": ""}
    few = splats.scattered(5, 1)
    return {"xyz": {"pts": "5\n" + m.rows("", np.c_[POINTS, [7] * 5, COLORS]) + "2\nend\n",
                    "normals": "// scan\n" + m.rows("", np.c_[POINTS, [[0.6, 0, -0.8]] * 5, COLORS / 255]),
                    "csv": 'Title;;\r\n"X (m)";y;z;r;g;b\r\n1,5;"2";3;9;;9\r\n;;\r\n4;5;6e1;1;2;3\r\n'},
            "pcd": {form: clouds.pcd(form, **fields) for form in ("ascii", "binary", "binary_compressed")},
            "las": {str(form): clouds.las(POINTS * 4, COLORS, form) for form in (0, 3, 7)},
            "splats": {**{form: splats.ply(few, form) for form in m.PLY_FORMS}, "dot": splats.dot_splat(few),
                       "compressed": splats.compressed_ply(few), "spz4": splats.spz(few, 4),
                       **{f"spz{version}": gzip.decompress(splats.spz(few, version)) for version in (2, 3)}},
            "gcode": {"print": PRINT, "cut": CUT, "tall": TALL},
            "serial": {"7z": archives.seven_zip(files), "rar": archives.rar(files),
                       "tar": archives.tar(files)[:4096], "xz": lzma.compress(m.box_obj().encode())}}
