"""What a scene does not use is not imported."""

from fnmatch import fnmatchcase

import numpy as np
from PIL import Image

SCENE = """
image: {size: [64, 64], samples: 4, background: white}
camera: {position: [0, 0, 4], look_at: [0, 0, 0], near: 0.1, far: 20}
render: {shading: %s}
objects: [{mesh: triangle.obj, material: {texture: texture.png}}]
"""
LIBRARIES = "numba llvmlite.binding PIL rich zipfile tempfile hashlib json logging subprocess"
FEATURES = """
    batch.cluster batch.resume batch.spelling bake explain export golden info mipmap
    formats.collada formats.gltf formats.native formats.ply formats.stl formats.udim
    formats.obj.mtl* formats.images.bitmaps formats.images.pillow
    mesh.deform mesh.displace mesh.shapes mesh.tangents
    output.camera_file output.gif output.heatmaps output.legend output.mp4 output.webp
    pipeline.clip.polygons pipeline.clip.segments pipeline.rasterize.counts
    pipeline.rasterize.*line* pipeline.shade.background pipeline.shade.blend pipeline.shade.cutouts
    pipeline.shade.ground pipeline.shade.lens pipeline.shade.record pipeline.shade.refraction
    pipeline.shade.sides pipeline.shade.silhouettes
    rays.bvh rays.occlusion rays.shadows rays.trace
    render.behind render.boxes render.distortion render.edges render.parts render.shadow_*
    render.tracing
    scene.animation scene.changes scene.inline scene.sphere scene.warp
    shading.environment shading.extensions shading.glass shading.layered shading.shadows
    texture.bump texture.environment texture.ewa texture.stretch texture.studio
"""
LIGHTING = "mesh.normals render.lights shading.brdf shading.lights"


def imported(raster, folder, shading):
    (folder / "scene.yaml").write_text(SCENE % shading)
    (folder / "triangle.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    Image.fromarray(np.full((4, 4, 3), 99, np.uint8)).save(folder / "texture.png")
    raster("render", "scene.yaml")  # which may have to compile
    done = raster("render", "scene.yaml", env={"PYTHONVERBOSE": "1"})
    assert done.returncode == 0
    lines = done.stderr.splitlines()
    return {line.split("'")[1] for line in lines if line.startswith("import '")}


def among(modules, patterns, prefix="rastercli."):
    patterns = [prefix + pattern for pattern in patterns.split()]
    return {name for name in modules for pattern in patterns if fnmatchcase(name, pattern)}


def test_a_plain_render_imports_no_other_feature(raster, tmp_path):
    unlit, lit = (imported(raster, tmp_path, shading) for shading in ("unlit", "lit"))
    assert among(unlit | lit, LIBRARIES, prefix="") == set()
    assert among(unlit | lit, FEATURES) == set()
    assert among(unlit, LIGHTING) == set()
    assert len(among(lit, LIGHTING)) == len(LIGHTING.split())
