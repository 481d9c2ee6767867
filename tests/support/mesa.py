"""Mesa's llvmpipe, as a judge of what OpenGL draws. GLU builds the matrices."""
import ctypes
import functools
import os
from ctypes import c_double, c_void_p

import numpy as np

UNSIGNED_BYTE, FLOAT, DOUBLE, RGBA, DEPTH_COMPONENT, TRIANGLES = 0x1401, 0x1406, 0x140A, 0x1908, 0x1902, 4
MODELVIEW, PROJECTION, MODELVIEW_MATRIX, PROJECTION_MATRIX = 0x1700, 0x1701, 0x0BA6, 0x0BA7
DEPTH_TEST, CULL_FACE, VERTEX_ARRAY, COLOR_ARRAY, COLOR_AND_DEPTH_BITS = 0x0B71, 0x0B44, 0x8074, 0x8076, 0x4100
FACES = {"front": 0x0404, "back": 0x0405}
WINDOW = ["left", "right", "bottom", "top", "near", "far"]


@functools.cache
def libraries():
    os.environ["LP_NUM_THREADS"] = "0"
    gl = ctypes.CDLL("libOSMesa.so.8", ctypes.RTLD_GLOBAL)  # global, so that GLU's calls reach it
    gl.OSMesaCreateContextExt.restype = c_void_p
    return gl, ctypes.CDLL("libGLU.so.1"), c_void_p(gl.OSMesaCreateContextExt(RGBA, 24, 0, 0, None))


def address(array):
    return array.ctypes.data_as(c_void_p)


def doubles(*values):
    return map(c_double, values)


class Mesa:
    """Takes a request's own keys: a look_at camera, and a perspective, frustum or orthographic projection in full."""

    def __init__(self, width, height, camera, projection, viewport=None, depth_range=(0, 1), cull="none"):
        self.gl, self.glu, context = libraries()
        self.surface = np.zeros((height, width, 4), np.uint8)
        self.viewport = np.array(viewport or [0, 0, width, height], np.int32)
        gl = self.gl
        assert gl.OSMesaMakeCurrent(context, address(self.surface), UNSIGNED_BYTE, width, height)
        gl.glViewport(*self.viewport.tolist())
        gl.glDepthRange(*doubles(*depth_range))
        gl.glEnable(DEPTH_TEST)
        (gl.glDisable if cull == "none" else gl.glEnable)(CULL_FACE)
        gl.glCullFace(FACES.get(cull, FACES["back"]))
        gl.glMatrixMode(PROJECTION)
        gl.glLoadIdentity()
        if projection["type"] == "perspective":
            aspect = self.viewport[2] / self.viewport[3]
            self.glu.gluPerspective(*doubles(projection["fovy"], aspect, projection["near"], projection["far"]))
        else:
            (gl.glFrustum if projection["type"] == "frustum" else gl.glOrtho)(*doubles(*map(projection.get, WINDOW)))
        gl.glMatrixMode(MODELVIEW)
        gl.glLoadIdentity()
        self.glu.gluLookAt(*doubles(*camera["eye"], *camera["at"], *camera["up"]))

    def read(self, what, kind, into):
        height, width = into.shape
        self.gl.glReadPixels(0, 0, width, height, what, kind, address(into))
        return into[::-1]

    def draw(self, shape):
        """The triangle's number, or −1, and window z at each pixel; top row first."""
        gl = self.gl
        corners = np.ascontiguousarray(shape.corners(), np.float32)
        numbers = np.repeat(np.arange(1, len(corners) + 1, dtype="<u4"), 3)
        gl.glClear(COLOR_AND_DEPTH_BITS)
        gl.glEnableClientState(VERTEX_ARRAY)
        gl.glEnableClientState(COLOR_ARRAY)
        gl.glVertexPointer(3, FLOAT, 0, address(corners))
        gl.glColorPointer(4, UNSIGNED_BYTE, 0, address(numbers))
        gl.glDrawArrays(TRIANGLES, 0, len(numbers))
        size = self.surface.shape[:2]
        result = (self.read(RGBA, UNSIGNED_BYTE, np.zeros(size, "<i4")) - 1,
                  self.read(DEPTH_COMPONENT, FLOAT, np.zeros(size, np.float32)))
        assert gl.glGetError() == 0
        return result

    def project(self, points):
        """Window coordinates, by gluProject."""
        view, projection, window = np.zeros(16), np.zeros(16), np.zeros((len(points), 3))
        self.gl.glGetDoublev(MODELVIEW_MATRIX, address(view))
        self.gl.glGetDoublev(PROJECTION_MATRIX, address(projection))
        for point, out in zip(points, window):
            assert self.glu.gluProject(*doubles(*point), address(view), address(projection), address(self.viewport),
                                       *(address(out[axis:]) for axis in range(3)))
        return window
