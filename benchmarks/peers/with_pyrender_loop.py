"""A frame by pyrender for each line of input: with_pyrender_loop.py JOB.json LAST.png

A line is "camera" or "change", and says what moves. Each is answered when its frame is in memory.
"""

import json
import sys
from itertools import cycle
from pathlib import Path

import numpy as np
import pyrender  # type: ignore[import-not-found]
import trimesh
from PIL import Image


def _material(texture: Image.Image | None = None) -> pyrender.Material:
    return pyrender.MetallicRoughnessMaterial(
        baseColorFactor=[1.0] * 4, baseColorTexture=texture, metallicFactor=0.0, roughnessFactor=0.6
    )


def _inline(positions: np.ndarray, faces: np.ndarray) -> pyrender.Mesh:
    return pyrender.Mesh.from_trimesh(trimesh.Trimesh(positions, faces, process=False), _material())


def _mesh(entry: dict) -> pyrender.Mesh:
    if isinstance(entry["mesh"], dict):
        return _inline(**entry["mesh"])
    paint = _material(Image.open(entry["material"]["texture"]).convert("RGB"))
    return pyrender.Mesh.from_trimesh(trimesh.load_mesh(entry["mesh"], process=False), paint)


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    ambient, sun = (light["intensity"] for light in job["lights"])
    scene = pyrender.Scene(bg_color=[0.0, 0.0, 0.0, 1.0], ambient_light=[ambient] * 3)
    scene.add(pyrender.DirectionalLight(intensity=sun * np.pi))
    *_, moving = (scene.add(_mesh(one), pose=np.array(one["matrix"])) for one in job["objects"])
    camera = scene.add(pyrender.PerspectiveCamera(np.radians(job["camera"]["fov"])))
    renderer = pyrender.OffscreenRenderer(*job["image"]["size"])
    poses, values = cycle(np.array(job["poses"])), cycle(np.array(job["values"]))
    faces = np.array(job["objects"][-1]["mesh"]["faces"]) if job["key"] == "positions" else None
    first_pose = np.array(job["poses"][0])
    for line in sys.stdin:
        if line.strip() == "camera":
            scene.set_pose(camera, next(poses))
        else:
            scene.set_pose(camera, first_pose)
            if faces is None:
                scene.set_pose(moving, next(values))
            else:
                scene.remove_node(moving)
                moving = scene.add(_inline(next(values), faces))
        color, _ = renderer.render(scene)
        print(flush=True)
    Image.fromarray(color).save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
