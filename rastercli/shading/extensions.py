"""The factors of a material's extensions, and the textures that multiply them."""

from rastercli.jit import Floats, Struct, Triple, Vec3, entry, kernel
from rastercli.jit.lanemath import clamp, lerp, normalize
from rastercli.shading.maps import sample
from rastercli.shading.normals import tangent_frame, tilt_normal
from rastercli.shading.surface import ShadingPoint
from rastercli.shading.world import SurfaceMap


class ExtensionFactors(Struct):
    """Each is filled from the Material's field of its name."""

    specular_color: Triple
    transmission: float
    volume: float
    sheen: Triple
    sheen_roughness: float
    clearcoat: float
    clearcoat_roughness: float
    iridescence: float
    iridescence_thickness: float
    iridescence_min_thickness: float
    anisotropy: float


@entry
def apply_extension_factors(point: ShadingPoint, factors: ExtensionFactors) -> None:
    """Writes the extensions, for the maps to change. It comes before the normal is tilted."""
    own = point.extensions
    own.specular_color, own.sheen = factors.specular_color, factors.sheen
    own.transmission, own.volume = Floats(factors.transmission), Floats(factors.volume)
    own.sheen_roughness = Floats(factors.sheen_roughness)
    own.clearcoat, own.clearcoat_normal = Floats(factors.clearcoat), point.surface.normal
    own.clearcoat_roughness = Floats(factors.clearcoat_roughness)
    own.iridescence = Floats(factors.iridescence)
    own.iridescence_thickness = Floats(factors.iridescence_thickness)
    own.iridescence_min_thickness = Floats(factors.iridescence_min_thickness)
    own.anisotropy, own.anisotropy_direction = Floats(factors.anisotropy), Vec3(1.0, 0.0, 0.0)


@kernel
def _share(point: ShadingPoint, map: SurfaceMap) -> Floats:
    return clamp(sample(point, map).x, 0.0, 1.0)


@entry
def apply_specular_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies specular."""
    point.surface.specular *= _share(point, map)


@entry
def apply_specular_color_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the specular colour."""
    point.extensions.specular_color *= sample(point, map)


@entry
def apply_glossiness_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies 1 - roughness."""
    point.surface.roughness = 1.0 - (1.0 - point.surface.roughness) * _share(point, map)


@entry
def apply_transmission_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies transmission."""
    point.extensions.transmission *= _share(point, map)


@entry
def apply_volume_thickness_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the volume's thickness."""
    point.extensions.volume *= _share(point, map)


@entry
def apply_sheen_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the sheen's colour."""
    point.extensions.sheen *= clamp(sample(point, map), 0.0, 1.0)


@entry
def apply_sheen_roughness_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the sheen's roughness."""
    point.extensions.sheen_roughness *= _share(point, map)


@entry
def apply_clearcoat_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the coat."""
    point.extensions.clearcoat *= _share(point, map)


@entry
def apply_clearcoat_roughness_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the coat's roughness."""
    point.extensions.clearcoat_roughness *= _share(point, map)


@entry
def apply_clearcoat_normal_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Tilts the coat's normal. It comes before the surface's own is tilted."""
    tilt = sample(point, map) * 2.0 - 1.0
    point.extensions.clearcoat_normal = tilt_normal(point, tilt, map.strength)


@entry
def apply_iridescence_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies iridescence."""
    point.extensions.iridescence *= _share(point, map)


@entry
def apply_iridescence_thickness_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Moves the film's thickness toward its least."""
    own, share = point.extensions, _share(point, map)
    own.iridescence_thickness = lerp(
        own.iridescence_min_thickness, own.iridescence_thickness, share
    )


@entry
def apply_anisotropy_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Writes the direction, in tangent space, and multiplies anisotropy."""
    own, value = point.extensions, sample(point, map)
    own.anisotropy_direction = Vec3(value.x * 2.0 - 1.0, value.y * 2.0 - 1.0, 0.0)
    own.anisotropy *= value.z


class Turn(Struct):
    """An angle from the tangent toward the bitangent."""

    sine: float
    cosine: float


@entry
def orient_anisotropy(point: ShadingPoint, turn: Turn) -> None:
    """Turns the direction, and takes it from tangent space to the world."""
    given, (tangent, bitangent) = point.extensions.anisotropy_direction, tangent_frame(point)
    point.extensions.anisotropy_direction = normalize(
        tangent * (given.x * turn.cosine - given.y * turn.sine)
        + bitangent * (given.x * turn.sine + given.y * turn.cosine)
    )
