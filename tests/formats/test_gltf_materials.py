import math

import numpy as np
import pytest

GLASS = {"KHR_materials_transmission": {"transmissionFactor": 1}}


@pytest.fixture
def surface(read, write, gltf):
    """Loads a triangle with this material. By default, texture 0 is t.png."""
    write("t.png")

    def load(material, **members):
        gltf.primitive["material"] = 0
        gltf.update(materials=[material], textures=[{"source": 0}], images=[{"uri": "t.png"}])
        gltf.update(members)
        return read("a.glb", gltf.glb())

    return load


def textured(**use):
    return {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0} | use}}


def pbr(**members):
    return {"pbrMetallicRoughness": members}


@pytest.mark.parametrize(
    ("material", "expected"),
    [
        ({}, {"metallic": 1, "roughness": 1, "alpha": "opaque", "cull_back": True}),
        (pbr(baseColorFactor=[0.1, 0.2, 0.3, 0.4]), {"color": (0.1, 0.2, 0.3), "opacity": 1}),
        (pbr(baseColorFactor=[1, 1, 1, 0.4]) | {"alphaMode": "BLEND"}, {"opacity": 0.4}),
        (pbr(metallicFactor=0.2, roughnessFactor=7), {"metallic": 0.2, "roughness": 1}),
        ({"alphaMode": "MASK", "alphaCutoff": 0.25}, {"alpha": "mask", "alpha_cutoff": 0.25}),
        ({"doubleSided": True}, {"cull_back": False}),
        ({"extensions": {"KHR_materials_unlit": {}}}, {"shading": "unlit"}),
        ({"extensions": {"KHR_materials_specular": {"specularFactor": 0}}}, {"specular": 0}),
        ({"extensions": GLASS}, {"transmission": 0}),  # a metal lets no light through
        (
            {
                "emissiveFactor": [1, 0.5, 0],
                "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 4}},
            },
            {"emission": (4, 2, 0)},
        ),
    ],
)
def test_factors(surface, material, expected):
    loaded = surface(material)
    assert {key: getattr(loaded.material, key) for key in expected} == expected
    assert loaded.warnings == []


@pytest.mark.parametrize(
    ("name", "stored", "expected"),
    [
        ("ior", {"ior": 0}, {"ior": 0}),
        ("specular", {"specularColorFactor": [9, 0.5, -1]}, {"specular_color": (9, 0.5, 0)}),
        (
            "transmission",
            {"transmissionFactor": 0.5},
            {"transmission": 0.5, "transmission_tint": 1, "transmission_blur": 1, "opacity": 1},
        ),
        (
            "volume",
            {"thicknessFactor": 2, "attenuationColor": [0.5, 1, 1], "attenuationDistance": 3},
            {"volume": 2, "volume_color": (0.5, 1, 1), "volume_distance": 3},
        ),
        ("volume", {}, {"volume": 0, "volume_distance": 3.4e38}),
        ("volume", {"attenuationDistance": 0}, {"volume_distance": 3.4e38}),
        ("sheen", {"sheenColorFactor": [1, 0, 0]}, {"sheen": (1, 0, 0), "sheen_roughness": 0}),
        ("sheen", {"sheenRoughnessFactor": 0.3}, {"sheen": (0, 0, 0), "sheen_roughness": 0.3}),
        (
            "clearcoat",
            {"clearcoatFactor": 7, "clearcoatRoughnessFactor": 0.2},
            {"clearcoat": 1, "clearcoat_roughness": 0.2},
        ),
        (
            "iridescence",
            {"iridescenceFactor": 0.5, "iridescenceIor": 2, "iridescenceThicknessMinimum": 5},
            {"iridescence": 0.5, "iridescence_ior": 2, "iridescence_min_thickness": 5},
        ),
        ("iridescence", {"iridescenceThicknessMaximum": 9}, {"iridescence_thickness": 9}),
        (
            "anisotropy",
            {"anisotropyStrength": 0.5, "anisotropyRotation": math.pi},
            {"anisotropy": 0.5, "anisotropy_rotate": 180},
        ),
        (
            "pbrSpecularGlossiness",
            {"diffuseFactor": [1, 0, 0, 1], "specularFactor": [0, 1, 0], "glossinessFactor": 0.75},
            {"color": (1, 0, 0), "specular_color": (0, 1, 0), "ior": 0, "roughness": 0.25},
        ),
    ],
)
def test_an_extension_s_factors(surface, name, stored, expected):
    name = f"KHR_materials_{name}"
    material = pbr(metallicFactor=0) | {"extensions": {name: stored}}
    loaded = surface(material, extensionsRequired=[name])
    assert {key: getattr(loaded.material, key) for key in expected} == expected
    assert loaded.warnings == []


@pytest.mark.parametrize(
    ("name", "texture", "slot", "channel"),
    [
        ("specular", "specular", "specular_map", "a"),
        ("specular", "specularColor", "specular_color_map", "value"),
        ("transmission", "transmission", "transmission_map", "r"),
        ("volume", "thickness", "volume_thickness_map", "g"),
        ("sheen", "sheenColor", "sheen_map", "value"),
        ("sheen", "sheenRoughness", "sheen_roughness_map", "a"),
        ("clearcoat", "clearcoat", "clearcoat_map", "r"),
        ("clearcoat", "clearcoatRoughness", "clearcoat_roughness_map", "g"),
        ("clearcoat", "clearcoatNormal", "clearcoat_normal_map", "value"),
        ("iridescence", "iridescence", "iridescence_map", "r"),
        ("iridescence", "iridescenceThickness", "iridescence_thickness_map", "g"),
        ("anisotropy", "anisotropy", "anisotropy_map", "value"),
        ("pbrSpecularGlossiness", "specularGlossiness", "specular_color_map", "value"),
        ("pbrSpecularGlossiness", "specularGlossiness", "glossiness_map", "a"),
    ],
)
def test_an_extension_s_maps(surface, name, texture, slot, channel):
    stored = {f"KHR_materials_{name}": {f"{texture}Texture": {"index": 0}}}
    assert getattr(surface({"extensions": stored}).material, slot).channel == channel


def test_each_map_reads_its_own_channel(surface):
    maps = {
        "normalTexture": {"index": 0, "scale": 2},
        "occlusionTexture": {"index": 0, "strength": 0.5},
    }
    material = surface(pbr(metallicRoughnessTexture={"index": 0}) | maps).material
    packed = material.occlusion_map, material.roughness_map, material.metallic_map
    assert [one.channel for one in packed] == ["r", "g", "b"]
    assert (material.normal_map.strength, material.occlusion_map.strength) == (2, 0.5)


def test_samplers(surface):
    sampler = {"wrapS": 33071, "wrapT": 33648, "magFilter": 9728}
    loaded = surface(textured(), samplers=[sampler], textures=[{"source": 0, "sampler": 0}])
    texture = loaded.material.texture
    assert (texture.wrap, texture.magnifies_nearest) == (("clamp", "mirror"), True)


def test_a_texture_transform_acts_in_gltfs_own_uv_space(surface, gltf):
    gltf.attribute("TEXCOORD_0", np.float32([[0.25, 0.125]] * 3))
    transform = {"scale": [2, 3], "rotation": math.pi / 2, "offset": [0.1, 0.7]}
    loaded = surface(textured(extensions={"KHR_texture_transform": transform}))
    u, v = np.array(loaded.material.texture.transform) @ [*loaded.mesh.uvs[0, 0], 1]
    # Scaled to (0.5, 0.375), turned to (0.375, -0.5), and moved.
    assert (u, 1 - v) == pytest.approx((0.475, 0.2))


@pytest.mark.parametrize("number", [1, 2])
def test_the_second_uv_set_is_whichever_the_material_names(surface, gltf, number):
    for n in range(3):
        gltf.attribute(f"TEXCOORD_{n}", np.full((3, 2), n, np.float32))
    loaded = surface(textured() | {"occlusionTexture": {"index": 0, "texCoord": number}})
    assert (loaded.material.texture.uv_set, loaded.material.occlusion_map.uv_set) == (0, 1)
    assert (loaded.mesh.uvs[0, 0, 0], loaded.mesh.second_uvs[0, 0, 0]) == (0, number)


def test_images_may_be_embedded(surface, gltf):
    for image in ({"bufferView": gltf.view(b"abc")}, {"uri": "data:image/png;base64,YWJj"}):
        assert surface(textured(), images=[image]).material.texture.image.embedded == b"abc"


@pytest.mark.parametrize(
    ("members", "warning"),
    [
        ({"images": [{"uri": "gone.png"}]}, "cannot find the texture 'gone.png'"),
        ({"images": [{"uri": "http://example.invalid/t.png"}]}, "never fetches"),
        ({"textures": [{}]}, "has no image that raster reads"),
    ],
)
def test_an_image_that_is_not_at_hand_is_left_out(surface, members, warning):
    loaded = surface(textured(), **members)
    assert loaded.material.texture is None
    assert [warning in text for text in loaded.warnings] == [True]
