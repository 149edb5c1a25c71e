"""One image by pyrender, unlit: PYOPENGL_PLATFORM=egl with_pyrender.py JOB.json OUT.png"""

import json
import sys
from pathlib import Path

import numpy as np
import pyrender  # type: ignore[import-not-found]
import trimesh
from PIL import Image


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    scene = pyrender.Scene(bg_color=[*job["background"], 1.0])
    for mesh in trimesh.load_scene(job["mesh"], process=False).geometry.values():
        if job["texture"]:
            material = trimesh.visual.material.SimpleMaterial(
                Image.open(job["texture"]), diffuse=[255] * 4
            )
            mesh.visual = trimesh.visual.TextureVisuals(mesh.visual.uv, material)
        scene.add(pyrender.Mesh.from_trimesh(mesh))
    lens = pyrender.PerspectiveCamera(np.radians(job["fov"]), job["near"], job["far"])
    scene.add(lens, pose=np.array(job["world_from_view"]))
    flags = pyrender.RenderFlags.FLAT | pyrender.RenderFlags.SKIP_CULL_FACES
    color, _ = pyrender.OffscreenRenderer(*job["size"]).render(scene, flags)
    Image.fromarray(color).save(output, compress_level=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
