"""A burst of frames by MuJoCo for each line of input: with_mujoco_loop.py JOB.json LAST.npz

Each line is answered with the seconds that each of its frames took, as JSON.
"""

import json
import sys
import time
from pathlib import Path

import mujoco  # type: ignore[import-not-found]
import numpy as np

_MODEL = """
<mujoco>
  <statistic extent="1"/>
  <visual>
    <global offwidth="{size[0]}" offheight="{size[1]}"/>
    <quality offsamples="0" shadowsize="0"/>
    <map znear="{near}" zfar="{far}"/>
  </visual>
  <asset>
    <mesh name="model" file="model.obj" inertia="shell"/>
    <texture name="paint" type="2d" file="paint.png"/>
    <material name="paint" texture="paint"/>
  </asset>
  <worldbody>
    <camera fovy="{fov}"/>
    <geom type="mesh" mesh="model" material="paint" contype="0" conaffinity="0"/>
  </worldbody>
</mujoco>
"""
_EFFECTS = "SHADOW", "REFLECTION", "SKYBOX", "HAZE"


class Camera:
    def __init__(self, job: dict) -> None:
        files = {"model.obj": job["mesh"], "paint.png": job["texture"]}
        assets = {name: Path(path).read_bytes() for name, path in files.items()}
        model = mujoco.MjModel.from_xml_string(_MODEL.format(**job), assets)
        self._data = mujoco.MjData(model)
        mujoco.mj_forward(model, self._data)
        width, height = job["size"]
        self._renderer = mujoco.Renderer(model, height, width)
        for effect in _EFFECTS:
            self._renderer.scene.flags[getattr(mujoco.mjtRndFlag, f"mjRND_{effect}")] = False
        self._lens = mujoco.MjvCamera()
        self._lens.type, self._lens.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, 0
        self._rect = mujoco.MjrRect(0, 0, width, height)
        self._near, self._far = job["near"], job["far"]

    def render(self, world_from_view: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Colour, and depth along the view axis. `Renderer.render` would draw once for each."""
        renderer, rect, near, far = self._renderer, self._rect, self._near, self._far
        self._data.cam_xpos[0] = world_from_view[:3, 3]
        self._data.cam_xmat[0] = world_from_view[:3, :3].ravel()
        renderer.update_scene(self._data, self._lens)
        color = np.empty((rect.height, rect.width, 3), np.uint8)
        reversed_z = np.empty((rect.height, rect.width), np.float32)
        mujoco.mjr_render(rect, renderer.scene, renderer._mjr_context)
        mujoco.mjr_readPixels(color, reversed_z, rect, renderer._mjr_context)
        return color[::-1], near * far / (near + reversed_z[::-1] * (far - near))

    def close(self) -> None:
        self._renderer.close()


def main(job_file: str, output: str) -> None:
    job = json.loads(Path(job_file).read_text())
    camera, poses = Camera(job), np.array(job["poses"])
    for _ in sys.stdin:
        seconds = []
        for pose in poses:
            started = time.perf_counter()
            color, depth = camera.render(pose)
            seconds.append(time.perf_counter() - started)
        print(json.dumps(seconds), flush=True)
    np.savez(output, color=color, depth=np.where(depth < 0.999 * job["far"], depth, 0))
    camera.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
