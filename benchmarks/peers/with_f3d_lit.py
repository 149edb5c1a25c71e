"""One image by F3D, with its default lights and no effects: with_f3d_lit.py JOB.json OUT.png"""

import json
import sys
from pathlib import Path

import f3d  # type: ignore[import-not-found]


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    f3d.Log.set_verbose_level(f3d.Log.QUIET)  # its progress bar takes time
    f3d.Engine.autoload_plugins()
    engine = f3d.Engine.create_egl()
    engine.options["render.background.color"] = job["background"]
    engine.window.size = job["size"]
    engine.scene.add(job["mesh"])
    for key, value in job["camera"].items():
        setattr(engine.window.camera, key, value)
    engine.window.render_to_image().save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
