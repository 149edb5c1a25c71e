"""glTF's material extensions as their specifications give them, in float64, for one point.

The normal is +Z and the tangent +X. Values are times pi and the cosine, as in `light.reflected`.
"""

import numpy as np

from tests.reference.rays import unit

XYZ_TO_SRGB = np.array(
    [
        [3.2404542, -1.5371385, -0.4985314],
        [-0.9692660, 1.8760108, 0.0415560],
        [0.0556434, -0.2040259, 1.0572252],
    ]
)


def schlick(head_on, cosine):
    return head_on + (1 - head_on) * (1 - abs(cosine)) ** 5


def ggx(to_eye, to_light, roughness, anisotropy=0.0, degrees=0.0):
    """D x V."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    frame = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    v, light, h = (frame @ one for one in (to_eye, to_light, unit(to_eye + to_light)))
    b = roughness**2
    t = b + (1 - b) * anisotropy**2
    f = np.array([b * h[0], t * h[1], t * b * h[2]])
    distribution = t * b * (t * b / (f @ f)) ** 2 / np.pi
    lengths = [np.linalg.norm(one * [t, b, 1]) for one in (v, light)]
    return distribution * 0.5 / (light[2] * lengths[0] + v[2] * lengths[1])


def charlie(n_v, n_l, n_h, roughness):
    alpha = roughness**2
    ends = np.array(
        [
            [21.5473, 3.82987, 0.19823, -1.97760, -4.32054],
            [25.3245, 3.32435, 0.16801, -1.27393, -4.85967],
        ]
    )
    a, b, c, d, e = ends[0] + (ends[1] - ends[0]) * (1 - alpha) ** 2

    def fit(x):
        return a / (1 + b * x**c) + d * x + e

    def shadowing(x):
        return np.exp(np.where(x < 0.5, fit(x), 2 * fit(0.5) - fit(1 - x)))

    distribution = (2 + 1 / alpha) * (1 - n_h**2) ** (0.5 / alpha) / (2 * np.pi)
    return distribution * np.minimum(1 / ((1 + shadowing(n_v) + shadowing(n_l)) * 4 * n_v * n_l), 1)


def sheen_albedo(n_v, roughness, steps=200):
    middles = (np.arange(steps) + 0.5) / steps
    n_l, turn = np.meshgrid(middles, middles * np.pi)
    v_l = n_v * n_l + np.sqrt((1 - n_v**2) * (1 - n_l**2)) * np.cos(turn)
    return (
        2 * np.pi * (charlie(n_v, n_l, (n_v + n_l) / np.sqrt(2 + 2 * v_l), roughness) * n_l).mean()
    )


def film_fresnel(head_on, ior, nanometres, cosine):
    def sensitivity(path, shift):
        phase = 2 * np.pi * path * 1e-9
        height = np.array([5.4856e-13, 4.4201e-13, 5.2481e-13, 9.7470e-14])
        centre = np.array([1.6810e6, 1.7953e6, 2.2084e6, 2.2399e6])
        variance = np.array([4.3278e9, 9.3046e9, 6.6121e9, 4.5282e9])
        peaks = height * np.sqrt(2 * np.pi * variance) * np.cos(centre * phase + shift)
        x, y, z, more_x = peaks * np.exp(-(phase**2) * variance) / 1.0685e-7
        return XYZ_TO_SRGB @ [x + more_x, y, z]

    inside = np.sqrt(1 - (1 - cosine**2) / ior**2)
    base_ior = (1 + np.sqrt(head_on)) / (1 - np.sqrt(head_on))
    r12 = schlick(((ior - 1) / (ior + 1)) ** 2, cosine)
    r23 = schlick(((base_ior - ior) / (base_ior + ior)) ** 2, inside)
    phases = np.pi + np.pi * (base_ior < ior)
    returning = (1 - r12) ** 2 * r23 / (1 - r12 * r23)
    total = r12 + returning
    for m in (1, 2):
        waves = [sensitivity(2 * m * ior * nanometres * inside, m * phases[n])[n] for n in range(3)]
        total += (returning - (1 - r12)) * np.sqrt(r12 * r23) ** m * 2 * np.array(waves)
    return np.clip(total, 0, 1)


def reflected(to_eye, to_light, color, roughness, metallic=0.0, **more):
    """`more` has a scene's keys, written out in full. Colours are linear."""
    ior, specular, color = more.get("ior", 1.5), more.get("specular", 1.0), np.array(color, float)
    head_on = np.minimum(
        ((ior - 1) / (ior + 1)) ** 2 * np.ones(3) * more.get("specular_color", 1), 1
    )
    is_behind, to_light = to_light[2] < 0, to_light * [1, 1, np.sign(to_light[2])]
    half, n_v, n_l = unit(to_eye + to_light), to_eye[2], to_light[2]
    fresnel, metal = specular * schlick(head_on, half @ to_eye), schlick(color, half @ to_eye)
    if film := more.get("iridescence"):
        shape = film["ior"], film["thickness"], n_v
        fresnel += (film_fresnel(specular * head_on, *shape) - fresnel) * film["factor"]
        metal += (film_fresnel(color, *shape) - metal) * film["factor"]
    transmission = more.get("transmission", {}).get("factor", 0.0)
    grooves = more.get("anisotropy", {"factor": 0.0, "rotate": 0.0})
    mirror = ggx(to_eye, to_light, roughness, grooves["factor"], grooves["rotate"])
    if is_behind:
        return np.pi * n_l * (1 - metallic) * (1 - fresnel.max()) * transmission * color * mirror
    dielectric = (1 - fresnel.max()) * (1 - transmission) * color / np.pi + fresnel * mirror
    value = (1 - metallic) * dielectric + metallic * metal * mirror
    if sheen := more.get("sheen"):
        taken = max(sheen_albedo(cosine, sheen["roughness"]) for cosine in (n_v, n_l))
        lobe = charlie(n_v, n_l, half[2], sheen["roughness"])
        value = value * (1 - sheen["color"] * taken) + sheen["color"] * lobe
    if coat := more.get("clearcoat"):
        share = coat["factor"] * schlick(0.04, n_v)
        value = value * (1 - share) + share * ggx(to_eye, to_light, coat["roughness"])
    return np.pi * n_l * value
