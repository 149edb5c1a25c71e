"""Forks and Ctrl-C, in the middle of other work."""

import os
import signal
import subprocess
import sys
import textwrap
import time

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and POSIX signals")

# It would take hours, so a test that ends at all has stopped it part-way, and inside one tile.
ENDLESS = """\
image: {size: [64, 64], samples: 16}
render: {shading: unlit}
camera: {position: [0, 0, 0.5], direction: [0, 0, -1]}
objects:
  - {instances: [COPIES], children: [{instances: [COPIES], children: [
      {mesh: {positions: [[-9, -9, 0], [9, -9, 0], [0, 9, 0]], faces: [[0, 1, 2]]},
       material: {opacity: 0.00001}}]}]}
"""


def test_children_forked_while_another_thread_loads_compiles_and_renders(tmp_path):
    script = """
        import os, signal, threading, time, rastercli

        def draw():
            scene = {"image": {"size": [32, 32]}, "objects": [{"shape": "torus"}]}
            return rastercli.Renderer(scene, threads=2).render().color.tobytes()

        def keep_drawing():
            while not done.is_set():
                draw()

        done, children = threading.Event(), []
        threading.Thread(target=keep_drawing).start()
        for _ in range(10):
            time.sleep(0.03)
            if not (child := os.fork()):
                signal.alarm(100)
                os._exit(0 if draw() == draw() else 1)
            children.append(child)
        done.set()
        print([os.waitpid(child, 0)[1] for child in children])
    """
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(script)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert result.stdout.strip() == str([0] * 10), result.stderr


@pytest.mark.parametrize("light_scenes_before", [0, 1])
def test_ctrl_c_stops_a_frame_part_way(tmp_path, raster, light_scenes_before):
    (tmp_path / "a.yaml").write_text(ENDLESS.replace("COPIES", "{}"))
    for name in "bc":
        (tmp_path / f"{name}.yaml").write_text(ENDLESS.replace("COPIES", "{}, " * 400))
    assert raster("render", "a.yaml", "-o", "warm.png").returncode == 0
    scenes = ["a.yaml"] * light_scenes_before + ["b.yaml", "c.yaml"]
    command = [sys.executable, "-m", "rastercli", "render", *scenes, "-o", "out/"]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        while process.poll() is None and not any(tmp_path.glob("out/.*.part")):
            time.sleep(0.02)
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
    assert [path.name for path in tmp_path.glob("out/*.p*")] == ["a.png"] * light_scenes_before


def test_an_interrupted_batch_lists_all_that_it_wrote(tmp_path):
    for name in "acd":
        (tmp_path / f"{name}.yaml").write_text(ENDLESS.replace("COPIES", "{}"))
    (tmp_path / "b.yaml").write_text(ENDLESS.replace("COPIES", "{}, " * 400))
    command = [sys.executable, "-m", "rastercli", "render", ".", "-o", "out/", "--threads", "2"]
    process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
    try:
        while process.poll() is None and not (tmp_path / "out/d.png").exists():
            time.sleep(0.02)
        process.terminate()
        listed = process.communicate(timeout=60)[0].split()
    finally:
        process.kill()
    assert (process.returncode, listed) == (130, ["out/a.png", "out/c.png", "out/d.png"])
