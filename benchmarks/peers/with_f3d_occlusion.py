"""One image by F3D, with its ambient occlusion: with_f3d_occlusion.py JOB.json OUT.png"""

import json
import sys
from pathlib import Path

import f3d  # type: ignore[import-not-found]


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    f3d.Engine.autoload_plugins()
    engine = f3d.Engine.create_egl()
    engine.options["render.effect.ambient_occlusion"] = True
    engine.options["render.effect.antialiasing.mode"] = "fxaa"
    engine.options["render.background.color"] = [1.0, 1.0, 1.0]
    engine.window.size = job["size"]
    engine.scene.add(job["mesh"])
    _, up, back, eye = zip(*job["world_from_view"][:3], strict=True)
    camera = engine.window.camera
    camera.position = eye
    camera.focal_point = tuple(at - step for at, step in zip(eye, back, strict=True))
    camera.view_up, camera.view_angle = up, job["fov"]
    engine.window.render_to_image().save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
