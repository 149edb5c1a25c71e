"""From a scene's material to the renderer's."""

from typing import Any

from rastercli.core.portable import sin_cos
from rastercli.formats.scene.keys.materials import MAPS
from rastercli.scene.description import SceneMaterial, Texture
from rastercli.scene.material import Displacement, Layer, Material
from rastercli.texture.maps import ImageSource, TextureMap

_PRECOMPUTED = ("occlusion_map", "lightmap")  # these have UVs of their own, if the mesh has any


def texture_map(texture: Texture, usual_uv_set: int = 0) -> TextureMap:
    sine, cosine = map(float, sin_cos(texture.rotate))
    (scale_u, scale_v), (offset_u, offset_v) = texture.scale, texture.offset
    return TextureMap(
        ImageSource(texture.file, named_at=texture.where),
        wrap=texture.wrap,
        filter=texture.filter,
        transform=(
            (cosine * scale_u, 0.0 - sine * scale_v, offset_u),
            (sine * scale_u, cosine * scale_v, offset_v),
        ),
        uv_set=usual_uv_set if texture.uv_set is None else texture.uv_set,
        colorspace=texture.colorspace,
        channel=texture.channel,
        strength=texture.strength,
    )


def resolve_material(material: SceneMaterial) -> Material:
    red, green, blue, alpha = material.color.linear
    glow_red, glow_green, glow_blue, _ = (
        channel * material.emission_intensity for channel in material.emission.linear
    )
    maps: dict[str, Any] = {
        key: texture_map(texture, int(key in _PRECOMPUTED))
        for key in MAPS
        if (texture := getattr(material, key))
    }
    if displacement := material.displacement:
        maps["displacement"] = Displacement(
            texture_map(displacement.map), displacement.scale, displacement.triangles
        )
    return Material(
        name=material.name,
        color=(red, green, blue),
        opacity=material.opacity * alpha,
        alpha=material.alpha,
        alpha_cutoff=material.alpha_cutoff,
        shading=material.shading,
        metallic=material.metallic,
        roughness=material.roughness,
        specular=material.specular,
        transmission=material.transmission,
        emission=(glow_red, glow_green, glow_blue),
        layers=tuple(
            Layer(texture_map(layer.texture), layer.blend, layer.opacity)
            for layer in material.layers
        ),
        **maps,
    )
