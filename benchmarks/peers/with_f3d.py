"""One image by F3D, unlit and with no effects: with_f3d.py JOB.json OUT.png"""

import json
import sys
from pathlib import Path

import f3d  # type: ignore[import-not-found]


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    f3d.Engine.autoload_plugins()
    engine = f3d.Engine.create_egl()
    engine.options["model.unlit"] = True
    engine.options["render.background.color"] = job["background"]
    if job["texture"]:
        engine.options["model.color.texture"] = job["texture"]
    engine.window.size = job["size"]
    engine.scene.add(job["mesh"])
    camera = engine.window.camera
    camera.position, camera.focal_point = job["position"], job["look_at"]
    camera.view_up, camera.view_angle = (0, 1, 0), job["fov"]
    engine.window.render_to_image().save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
