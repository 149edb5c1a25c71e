"""One image by Blender's Cycles, on white with a ground shadow: with_cycles.py JOB.json OUT.png"""

import json
import math
import sys
from pathlib import Path

import bpy  # type: ignore[import-not-found]
from PIL import Image

# isort: split
from mathutils import Matrix  # type: ignore[import-not-found]  # it comes with bpy

_Z_UP_FROM_Y_UP = Matrix.Rotation(math.pi / 2, 4, "X")


def _add_studio(scene: bpy.types.Scene, job: dict) -> None:
    bpy.ops.object.camera_add()
    scene.camera = camera = bpy.context.object
    camera.matrix_world = _Z_UP_FROM_Y_UP @ Matrix(job["world_from_view"])
    camera.data.sensor_fit, camera.data.angle_y = "VERTICAL", math.radians(job["fov"])
    side = 20 * camera.matrix_world.translation.length
    bpy.ops.mesh.primitive_plane_add(size=side, location=(0, 0, job["ground"]))
    bpy.context.object.is_shadow_catcher = True
    scene.world = bpy.data.worlds.new("studio")
    nodes, links = scene.world.node_tree.nodes, scene.world.node_tree.links
    picture = nodes.new("ShaderNodeTexEnvironment")
    picture.image = bpy.data.images.load(job["environment"])
    picture.texture_mapping.rotation[2] = -math.pi / 2  # its middle faces +X, and raster's +Y
    links.new(picture.outputs["Color"], nodes["Background"].inputs["Color"])


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    bpy.ops.import_scene.gltf(filepath=job["mesh"])
    _add_studio(scene, job)
    scene.render.engine, scene.cycles.samples = "CYCLES", job["samples"]
    scene.cycles.denoising_quality = scene.cycles.denoising_prefilter = "FAST"
    scene.render.resolution_x, scene.render.resolution_y = job["size"]
    scene.render.film_transparent, scene.render.filepath = True, output
    scene.view_settings.view_transform = "Khronos PBR Neutral"
    scene.view_settings.exposure = job["exposure"]
    bpy.ops.render.render(write_still=True)
    drawn = Image.open(output).convert("RGBA")
    Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn).save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
