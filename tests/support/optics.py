"""Small glTF scenes and panoramas, for the tests of light and materials and for the manual's gallery."""
import io

import numpy as np
from PIL import Image

from support.makers import SQUARE, Gltf
from support.shapes import sphere


def linear(encoded):
    share = np.asarray(encoded) / 255
    return np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)


def encoded(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def png(pixels):
    file = io.BytesIO()
    Image.fromarray(np.asarray(pixels, np.uint8)).save(file, "png")
    return file.getvalue()


def material(color=(1, 1, 1), metallic=0, roughness=1, **layers):
    """Each layer is a KHR_materials extension, by the rest of its name."""
    return {"pbrMetallicRoughness": {"baseColorFactor": [*color, 1], "metallicFactor": metallic,
                                     "roughnessFactor": roughness},
            "extensions": {"KHR_materials_" + name: keys for name, keys in layers.items()}}


def glass(color=(1, 1, 1), roughness=0, **layers):
    return material(color, 0, roughness, transmission={"transmissionFactor": 1}, **layers)


class Stage(Gltf):
    """Every node is in its scene. Keys beyond the material are the node's."""

    def place(self, positions, triangles, attributes, look, **node):
        attributes = {name: self.accessor(values) for name, values in attributes.items()}
        mesh = self.mesh(positions, triangles, attributes, material=self.add("materials", **look))
        self.json["scenes"] = [{"nodes": list(range(self.add("nodes", mesh=mesh, **node) + 1))}]
        return self

    def pane(self, look, **node):
        """From −1 to 1, facing +z."""
        corners = 2 * np.array(SQUARE, float) - [1, 1, 0]
        return self.place(corners, [0, 1, 2, 0, 2, 3], {"TEXCOORD_0": [[0, 1], [1, 1], [1, 0], [0, 0]]}, look, **node)

    def picture(self, pixels, **node):
        """An unlit pane."""
        look = material(unlit={})
        look["pbrMetallicRoughness"]["baseColorTexture"] = self.texture(png(pixels), wrapS=33071, wrapT=33071)
        return self.pane(look, **node)

    def ball(self, look, **node):
        """Of radius 1. Its u runs round the y axis."""
        points, triangles = sphere(4)
        around = np.cross([1e-6, 1, 0], points)
        tangents = np.c_[around / np.linalg.norm(around, axis=1, keepdims=True), np.ones(len(points))]
        uvs = np.c_[np.arccos(around[:, 0].clip(-1, 1)), np.arccos(points[:, 1])] / np.pi
        return self.place(points, triangles, {"NORMAL": points, "TANGENT": tangents, "TEXCOORD_0": uvs}, look, **node)


def sampler():
    """A ball of each kind of material, in two rows on a chequered floor."""
    stage = Stage()
    looks = [
        material((0.35, 0.01, 0.02), 0.3, 0.5, clearcoat={"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.04}),
        material((0.02, 0.01, 0.12), sheen={"sheenColorFactor": [0.5, 0.4, 1], "sheenRoughnessFactor": 0.5}),
        material((1, 0.77, 0.34), 1, 0.25, anisotropy={"anisotropyStrength": 0.8}),
        material((0.3, 0.3, 0.3), 1, 0.15, iridescence={"iridescenceFactor": 1, "iridescenceIor": 1.7}),
        material((0.95, 0.95, 0.95), 1, 0.03),
        glass(volume={"thicknessFactor": 1.6}, dispersion={"dispersion": 2}),
        glass(roughness=0.35, volume={"thicknessFactor": 1.6, "attenuationColor": [0.3, 0.8, 0.6],
                                      "attenuationDistance": 1.6}),
        {**glass((1, 0.8, 0.5)), "doubleSided": True}]
    for i, look in enumerate(looks):
        stage.ball(look, translation=[i % 4 * 2.4 - 3.6, 1, i // 4 * 3.2 - 1.6])
    floor = material(roughness=0.7)
    squares = (np.indices((320, 512)) // 32).sum(axis=0) % 2
    floor["pbrMetallicRoughness"]["baseColorTexture"] = stage.texture(png(np.dstack([140 + 80 * squares] * 3)))
    return stage.pane(floor, rotation=[-0.5 ** 0.5, 0, 0, 0.5 ** 0.5], scale=[5.6, 3.5, 1])


def panorama_directions(height):
    """What each pixel of an equirectangular picture looks along."""
    azimuth, polar = np.meshgrid(((np.arange(2 * height) + 0.5) / height - 1) * np.pi,
                                 (np.arange(height) + 0.5) / height * np.pi)
    return np.stack([np.sin(polar) * np.cos(azimuth), np.cos(polar), np.sin(polar) * np.sin(azimuth)], axis=-1)


def rgbe(radiance):
    exponent = np.frexp(radiance.max(axis=-1, keepdims=True))[1]
    return np.concatenate([np.minimum(np.rint(np.ldexp(radiance, 8 - exponent)), 255), exponent + 128],
                          axis=-1).astype(np.uint8)


def radiance_file(radiance):
    """With flat scanlines."""
    return b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %d +X %d\n" % radiance.shape[:2] + rgbe(radiance).tobytes()
