"""Mip chains and texture filters in float64. Images are rows x columns x channels, top first."""

import numpy as np


def to_linear(srgb):
    srgb = np.asarray(srgb, float)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def to_srgb(light):
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def _halved(image, axis):
    """Each new texel is the mean of the area that it covers."""
    old = image.shape[axis]
    new = max(old // 2, 1)
    parts = np.moveaxis(image, axis, 0).repeat(new, axis=0)
    return np.moveaxis(parts.reshape(new, old, *parts.shape[1:]).mean(axis=1), 0, axis)


def mip_chain(image):
    chain = [np.asarray(image, float)]
    while chain[-1].shape[:2] != (1, 1):
        chain.append(_halved(_halved(chain[-1], 0), 1))
    return chain


def _wrapped(index, count, mode):
    if mode == "clamp":
        return index.clip(0, count - 1)
    if mode == "repeat":
        return index % count
    index = index % (2 * count)
    return np.minimum(index, 2 * count - 1 - index)


def _texels(image, s, t, wrap):
    height, width = image.shape[:2]
    column, row = np.floor(s).astype(int), np.floor(t).astype(int)
    return image[::-1][_wrapped(row, height, wrap[1]), _wrapped(column, width, wrap[0])]


def nearest(image, uv, wrap=("repeat", "repeat")):
    return _texels(image, uv[..., 0] * image.shape[1], uv[..., 1] * image.shape[0], wrap)


def bilinear(image, uv, wrap=("repeat", "repeat")):
    s, t = uv[..., 0] * image.shape[1] - 0.5, uv[..., 1] * image.shape[0] - 0.5
    across, up = (s % 1)[..., None], (t % 1)[..., None]
    return sum(
        _texels(image, s + i, t + j, wrap) * (across if i else 1 - across) * (up if j else 1 - up)
        for i in (0, 1)
        for j in (0, 1)
    )


def trilinear(chain, uv, level, wrap=("repeat", "repeat")):
    level = np.clip(level, 0, len(chain) - 1)[..., None]
    return sum(
        bilinear(image, uv, wrap) * np.maximum(1 - abs(level - number), 0)
        for number, image in enumerate(chain)
    )


def longer_step(texel_steps):
    """From ... x (s, t) x (right, down)."""
    return np.linalg.norm(texel_steps, axis=-2).max(axis=-1)


def ellipse_axes(texel_steps):
    """The footprint's long and short axes."""
    return np.moveaxis(np.linalg.svd(np.nan_to_num(texel_steps), compute_uv=False), -1, 0)


def psnr(expected, actual):
    """Of linear images, as sRGB."""
    return -10 * np.log10(np.mean((to_srgb(expected) - to_srgb(actual)) ** 2))


def anisotropic(chain, uv, texel_steps, wrap, most=16):
    """Taps under a tent along the long axis, as docs/conventions.md has it."""
    directions, lengths, _ = np.linalg.svd(texel_steps)
    major, minor = lengths[..., 0], np.maximum(lengths[..., 1], lengths[..., 0] / most)
    ratio = major / np.maximum(minor, 1)
    count = np.where(ratio > 1.05, np.ceil(1.5 * ratio - 1e-9), 1)
    reach = directions[..., 0] * np.sqrt(major**2 - 0.75 * minor**2)[..., None]
    total = weights = 0
    for tap in range(int(count.max())):
        offset = ((2 * tap + 1) / count - 1)[..., None]
        weight = np.maximum(1 - abs(offset), 0)
        place = uv + reach * offset / chain[0].shape[1::-1]
        total, weights = (
            total + weight * trilinear(chain, place, np.log2(minor), wrap),
            weights + weight,
        )
    return total / weights
