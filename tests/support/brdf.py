"""glTF's BRDF in NumPy, from Appendix B of its specification and the KHR_materials extensions.

A material is its JSON. Vectors are unit, in the tangent frame: x is the tangent, and z the normal.
"""
import numpy as np


def unit(vector):
    vector = np.asarray(vector, float)
    return vector / np.linalg.norm(vector, axis=-1, keepdims=True)


def mix(a, b, share):
    return a * (1 - share) + b * share


def schlick(f0, cosine, f90=1):
    return f0 + (f90 - f0) * (1 - abs(cosine)) ** 5


def specular_brdf(view, light, along, across, angle=0):
    """GGX with height-correlated visibility. `along` and `across` are its alphas."""
    axes = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    view, light, stretch = axes @ view, axes @ light, np.array([along, across, 1])
    distribution = 1 / (np.pi * along * across * np.sum((unit(view + light) / stretch) ** 2) ** 2)
    return distribution * 0.5 / (light[2] * np.linalg.norm(view * stretch) + view[2] * np.linalg.norm(light * stretch))


def sheen_brdf(view, light, roughness):
    """Charlie, with Ashikhmin's visibility. `light` may be an array of directions."""
    alpha, half, lit = roughness ** 2, unit(view + light), light[..., 2]
    distribution = (2 + 1 / alpha) * (1 - half[..., 2] ** 2) ** (0.5 / alpha) / (2 * np.pi)
    return distribution / (4 * (lit + view[2] - lit * view[2]))


def sheen_albedo(view, roughness):
    height, turn = np.meshgrid((np.arange(100) + 0.5) / 100, (np.arange(100) + 0.5) / 50 * np.pi)
    ring = np.sqrt(1 - height ** 2)
    lights = np.stack([ring * np.cos(turn), ring * np.sin(turn), height], axis=-1)
    return 2 * np.pi * np.mean(sheen_brdf(view, lights, roughness) * height)


def sensitivity(path, shift):
    phase = 2 * np.pi * path * 1e-9
    value, place = np.array([5.4856e-13, 4.4201e-13, 5.2481e-13]), np.array([1.6810e6, 1.7953e6, 2.2084e6])
    variance = np.array([4.3278e9, 9.3046e9, 6.6121e9])
    xyz = value * np.sqrt(2 * np.pi * variance) * np.cos(place * phase + shift) * np.exp(-phase ** 2 * variance)
    xyz[0] += (9.7470e-14 * np.sqrt(2 * np.pi * 4.5282e9) * np.cos(2.2399e6 * phase + shift[0])
               * np.exp(-4.5282e9 * phase ** 2))
    return np.array([[3.2404542, -1.5371385, -0.4985314], [-0.9692660, 1.8760108, 0.0415560],
                     [0.0556434, -0.2040259, 1.0572252]]) @ xyz / 1.0685e-7


def iridescent_fresnel(ior, thickness, f0, cosine):
    inner_cosine = np.sqrt(1 - (1 - cosine ** 2) / ior ** 2)
    r12 = schlick(((ior - 1) / (ior + 1)) ** 2, cosine)
    base_ior = (1 + np.sqrt(np.minimum(f0, 0.9999))) / (1 - np.sqrt(np.minimum(f0, 0.9999)))
    r23 = schlick(((base_ior - ior) / (base_ior + ior)) ** 2, inner_cosine)
    path, shift = 2 * ior * thickness * inner_cosine, np.pi + np.where(base_ior < ior, np.pi, 0)
    r123 = np.clip(r12 * r23, 1e-5, 0.9999)
    rs = (1 - r12) ** 2 * r23 / (1 - r123)
    waves = sum((rs - (1 - r12)) * r123 ** (m / 2) * 2 * sensitivity(m * path, m * shift) for m in (1, 2))
    return np.maximum(r12 + rs + waves, 0)


def brdf(material, view, light):
    core = material["pbrMetallicRoughness"]
    keys = {key: value for layer in material.get("extensions", {}).values() for key, value in layer.items()}
    base, alpha = np.array(core["baseColorFactor"][:3]), core["roughnessFactor"] ** 2
    cosine, ior, weight = view @ unit(view + light), keys.get("ior", 1.5), keys.get("specularFactor", 1)
    f0 = np.minimum(((ior - 1) / (ior + 1)) ** 2 * np.array(keys.get("specularColorFactor", [1, 1, 1])), 1) * weight
    dielectric, metal = schlick(f0, cosine, weight), schlick(base, cosine)
    if "iridescenceFactor" in keys:
        film = keys.get("iridescenceIor", 1.3), keys.get("iridescenceThicknessMaximum", 400)
        dielectric = mix(dielectric, iridescent_fresnel(*film, f0, view[2]), keys["iridescenceFactor"])
        metal = mix(metal, iridescent_fresnel(*film, base, view[2]), keys["iridescenceFactor"])
    specular = specular_brdf(view, light, mix(alpha, 1, keys.get("anisotropyStrength", 0) ** 2), alpha,
                             keys.get("anisotropyRotation", 0))
    result = mix((1 - dielectric.max()) * base / np.pi + dielectric * specular, metal * specular,
                 core["metallicFactor"])
    if "sheenColorFactor" in keys:
        color, roughness = np.array(keys["sheenColorFactor"]), keys["sheenRoughnessFactor"]
        albedo = max(sheen_albedo(view, roughness), sheen_albedo(light, roughness))
        result = color * sheen_brdf(view, light, roughness) + result * (1 - color.max() * albedo)
    if "clearcoatFactor" in keys:
        coat = keys["clearcoatRoughnessFactor"] ** 2
        result = mix(result, specular_brdf(view, light, coat, coat), keys["clearcoatFactor"] * schlick(0.04, view[2]))
    return result


def neutral_tone(color):
    """Khronos PBR Neutral."""
    least = color.min()
    color = color - (least - 6.25 * least ** 2 if least < 0.08 else 0.04)
    peak = color.max()
    if peak < 0.76:
        return color
    eased = 1 - 0.24 ** 2 / (peak + 0.24 - 0.76)
    return mix(color * eased / peak, eased, 1 - 1 / (0.15 * (peak - eased) + 1))
