"""A scene as the peers take it: one OBJ file and a camera."""

import json
from pathlib import Path
from typing import Any

import numpy as np

import rastercli
from benchmarks.llvmpipe.camera import view_from_world
from benchmarks.llvmpipe.draws import Draw, scene_draws
from rastercli.scene.description import Color, Scene


def as_one_mesh(path: Path, folder: Path) -> Path:
    """The scene itself, or if it has several objects, a copy with those baked into an OBJ."""
    scene = rastercli.load_scene(path)
    if len(scene.objects) == 1:
        return path
    mesh, baked = folder / f"{path.stem}.obj", folder / path.name
    _write_obj(scene_draws(scene), mesh)
    baked.write_text(json.dumps({"extends": str(path), "objects": [{"mesh": mesh.name}]}))
    return baked


def write_job(path: Path, folder: Path) -> Path:
    job_file = folder / f"{path.stem}.job.json"
    job_file.write_text(json.dumps(job_of(rastercli.load_scene(path))))
    return job_file


def job_of(scene: Scene) -> dict[str, Any]:
    (only,), camera, background = scene.objects, scene.camera, scene.image.background
    assert isinstance(background, Color)
    texture = only.material.texture if only.material else None
    return {
        "mesh": str(only.mesh),
        "texture": texture and str(texture.image.path),
        "size": scene.image.size,
        "background": background.srgb[:3],
        "world_from_view": np.linalg.inv(view_from_world(camera)).tolist(),
        **{key: getattr(camera, key) for key in ("position", "look_at", "fov", "near", "far")},
    }


def _write_obj(draws: list[Draw], path: Path) -> None:
    library, written = path.with_suffix(".mtl"), 0
    with path.open("w") as obj, library.open("w") as mtl:
        obj.write(f"mtllib {library.name}\n")
        for number, draw in enumerate(draws):
            mtl.write("newmtl m{}\nKd {} {} {}\n".format(number, *draw.material.color))
            if texture := draw.material.texture:
                # trimesh reads no file outside the model's own folder.
                name = f"{path.stem}.{texture.image.path.name}"
                path.with_name(name).write_bytes(texture.image.path.read_bytes())
                mtl.write(f"map_Kd {name}\n")
            obj.write(f"usemtl m{number}\n")
            for positions in draw.placed_positions():
                np.savetxt(obj, positions, "v %.5f %.5f %.5f")
                np.savetxt(obj, draw.vertices[:, 3:5], "vt %.5f %.5f")
                corners = np.repeat(draw.indices + written + 1, 2, axis=1)
                np.savetxt(obj, corners, "f %d/%d %d/%d %d/%d")
                written += len(positions)
