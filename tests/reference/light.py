"""Appendix B of the glTF specification, and the Khronos PBR Neutral tone curve, in float64."""

import numpy as np

from tests.reference.rays import unit


def brdf(normal, to_eye, to_light, color, metallic, roughness, specular=1.0):
    """`specular` is KHR_materials_specular's factor."""
    half = unit(to_eye + to_light)
    n_l, n_v, n_h = (np.vecdot(normal, other)[..., None] for other in (to_light, to_eye, half))
    alpha2 = roughness**4
    distribution = alpha2 / (np.pi * (n_h**2 * (alpha2 - 1) + 1) ** 2)
    visibility = 0.5 / (
        abs(n_v) * np.sqrt(alpha2 + (1 - alpha2) * n_l**2)
        + abs(n_l) * np.sqrt(alpha2 + (1 - alpha2) * n_v**2)
    )
    glossy, color = distribution * visibility, np.asarray(color)
    schlick = (1 - abs(np.vecdot(to_eye, half))[..., None]) ** 5
    fresnel = specular * (0.04 + 0.96 * schlick)
    dielectric = (1 - fresnel) * color / np.pi + fresnel * glossy
    return (1 - metallic) * dielectric + metallic * (color + (1 - color) * schlick) * glossy


def reflected(normal, to_eye, to_light, **material):
    """From a light of intensity 1, which gives a white diffuse surface that faces it 1."""
    cosine = np.maximum(np.vecdot(normal, to_light), 0)[..., None]
    return np.pi * brdf(normal, to_eye, to_light, **material) * cosine


def neutral(color):
    start, desaturation = 0.8 - 0.04, 0.15
    darkest = min(color)
    color = np.asarray(color) - (darkest - 6.25 * darkest**2 if darkest < 0.08 else 0.04)
    if (peak := color.max()) < start:
        return color
    new_peak = 1 - (1 - start) ** 2 / (peak + 1 - 2 * start)
    whiteness = 1 - 1 / (desaturation * (peak - new_peak) + 1)
    return color * new_peak / peak * (1 - whiteness) + new_peak * whiteness


def map_directions(width):
    """Where each texel of an equirectangular map looks: its middle along -Z, with +X after it."""
    turn = ((np.arange(width) + 0.5) / width - 0.5) * 2 * np.pi
    turn, tilt = np.meshgrid(turn, (np.arange(width // 2) + 0.5) / width * 2 * np.pi)
    return np.stack([np.sin(tilt) * np.sin(turn), np.cos(tilt), -np.sin(tilt) * np.cos(turn)], -1)


def albedo(cosine, roughness, steps=128, **material):
    """The share of light from all round that reaches an eye at this cosine from the normal.

    The midpoint rule over half vectors, whose tilts crowd toward the normal as the lobe does.
    """
    middles = (np.arange(steps) + 0.5) / steps
    spread, turn = np.meshgrid(middles * np.pi / 2, middles * np.pi)
    alpha = roughness**2
    tilt = np.arctan(alpha * np.tan(spread))
    tilt_per_spread = alpha / (np.cos(spread) ** 2 + (alpha * np.sin(spread)) ** 2)
    half = np.stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], -1)
    normal, to_eye = np.array([0.0, 0, 1]), np.array([np.sqrt(1 - cosine**2), 0, cosine])
    v_h = np.vecdot(half, to_eye)
    to_light = 2 * v_h[..., None] * half - to_eye
    solid_angle = 4 * abs(v_h) * np.sin(tilt) * tilt_per_spread
    light = reflected(normal, to_eye, to_light, roughness=roughness, **material)[..., 0] / np.pi
    return (light * solid_angle).mean() * np.pi**2  # pi/2 of spread, by 2 pi of turn
