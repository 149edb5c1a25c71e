import json
import subprocess
import sys
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

from rastercli import RasterError, RasterWarning, Renderer, save_video

COLORS = np.array(
    [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 0, 0), (200, 120, 40)], np.uint8
)
# Colour bars in BT.709's limited range, and the last by hand.
YCBCR = [(63, 102, 240), (173, 42, 26), (32, 240, 118), (235, 128, 128), (16, 128, 128)]
YCBCR += [(129, 85, 166)]
CUBE = {"image": {"size": [64, 48]}, "objects": [{"shape": "cube"}]}


def flat(color, width=32, height=32):
    return np.tile(np.array(color, np.uint8), (height, width, 1))


def decoded(path):
    if path.suffix == ".mp4":
        with av.open(str(path)) as file:
            return [frame.to_ndarray(format="rgb24") for frame in file.decode(video=0)]
    with Image.open(path) as image:
        return [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)]


@pytest.mark.parametrize("fps", [24, 0.5, 60, 30000 / 1001])
def test_an_mp4_has_the_codes_tags_and_timing_of_the_standard(tmp_path, fps):
    save_video(map(flat, COLORS), path := tmp_path / "a:b.mp4", fps)
    with av.open(str(path)) as file:
        (video,) = file.streams
        frames, codec = list(file.decode(video)), video.codec_context
        assert (codec.name, codec.pix_fmt, video.frames) == ("h264", "yuv420p", len(COLORS))
        tags = codec.colorspace, codec.color_primaries, codec.color_trc, codec.color_range
        assert tags == (1, 1, 13, 1)  # BT.709 twice, sRGB, limited
        assert video.average_rate == Fraction(fps).limit_denominator(2000)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(len(COLORS)) / fps)
    codes = [[bytes(plane)[0] for plane in frame.planes] for frame in frames]
    assert np.abs(np.subtract(codes, YCBCR)).max() <= 1
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


@pytest.mark.parametrize("size", [(1, 1), (33, 32), (34, 17), (35, 19)])
def test_an_odd_side_grows_by_its_last_pixels(tmp_path, size):
    width, height = size
    ramp = (np.arange(width) * 4 + np.arange(height)[:, None] * 3).astype(np.uint8)
    save_video([ramp], tmp_path / "a.mp4")
    (frame,) = decoded(tmp_path / "a.mp4")
    expected = np.pad(ramp, ((0, height % 2), (0, width % 2)), "edge")
    assert np.abs(frame[..., 1].astype(int) - expected).max() <= 8  # it is lossy


def test_an_mp4_lays_transparency_over_white(tmp_path):
    save_video([flat((0, 0, 0, 0)), flat((0, 0, 0, 128))], tmp_path / "a.mp4")
    greys = [frame[0, 0, 1] for frame in decoded(tmp_path / "a.mp4")]
    assert greys == pytest.approx([255, 187], abs=2)


def test_a_browser_plays_an_mp4_in_its_colours(tmp_path, browser):
    save_video([np.hstack([flat(color, 33, 31) for color in COLORS])] * 6, tmp_path / "a.mp4")
    (tmp_path / "a.html").write_text('<video muted src="a.mp4"></video>')
    browser.get((tmp_path / "a.html").as_uri())
    video = browser.find_element("tag name", "video")
    if not browser.execute_script(
        "return arguments[0].canPlayType('video/mp4; codecs=avc1')", video
    ):
        pytest.skip("this Chromium has no H.264")
    play = "const [v, done] = arguments; v.onended = () => done(v.duration); v.play()"
    assert browser.execute_async_script(play, video) == pytest.approx(6 / 24, abs=0.002)
    video.screenshot(str(tmp_path / "shown.png"))
    shown = np.asarray(Image.open(tmp_path / "shown.png").convert("RGB"), int)
    assert shown.shape[:2] == (32, 198)
    # Without a GPU, Chromium takes 2 for blue's coefficient of 2.112, which is up to 13 codes.
    assert (np.abs(shown[16, 16::33] - COLORS) <= (2, 2, 13)).all()


@pytest.mark.parametrize(("suffix", "tolerance"), [("webp", 0), ("gif", 0), ("mp4", 4)])
def test_frames_may_be_of_any_kind_and_may_share_a_buffer(tmp_path, suffix, tolerance):
    rendered = Renderer(
        {**CUBE, "objects": []} | {"image": {"size": [32, 32], "background": "red"}}
    )
    buffer = flat((0, 0, 0))

    def frames():
        with pytest.warns(UserWarning):
            yield rendered.render()
        for value in (10, 20):
            buffer[:] = value
            yield buffer
        yield np.full((32, 32), 0.2)
        yield flat((0, 0, 255)).tolist()
        yield Image.new("RGB", (32, 32), "lime").quantize()

    save_video(frames(), path := tmp_path / f"a.{suffix}")
    expected = [(255, 0, 0), (10,) * 3, (20,) * 3, (51,) * 3, (0, 0, 255), (0, 255, 0)]
    colors = np.array([frame[9, 9] for frame in decoded(path)], int)
    assert np.abs(colors - expected).max() <= tolerance


def test_a_gif_holds_equal_frames_and_clears_an_empty_one(tmp_path):
    dot, empty = flat((0, 0, 0, 0)), flat((0, 0, 0, 0))
    dot[5, 7] = 255
    save_video([dot, dot, empty, dot], tmp_path / "a.gif", fps=10)
    with Image.open(tmp_path / "a.gif") as image:
        found = [
            (frame.info["duration"], frame.convert("RGBA").getbbox())
            for frame in ImageSequence.Iterator(image)
        ]
    assert found == [(200, (7, 5, 8, 6)), (100, None), (100, (7, 5, 8, 6))]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("suffix", ["mp4", "gif", "webp"])
def test_memory_does_not_follow_the_number_of_frames(tmp_path, suffix):
    script = f"""if True:
        import re, numpy as np, rastercli
        for count in (40, 240):
            frames = (np.full((500, 500), 40 * (n % 5), np.uint8) for n in range(count))
            rastercli.save_video(frames, r"{tmp_path}/a.{suffix}")
            print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    few, many = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert many - few < 25_000  # kB. The extra frames are 200,000 as RGBA, and 50,000 as a GIF's


@pytest.mark.parametrize(
    ("frames", "name", "fps", "message"),
    [
        ([], "a.mp4", 24, "there are no frames"),
        ([flat((0, 0, 0))], "a.png", 24, "end it in .mp4, .gif or .webp"),
        ([flat((0, 0, 0))], "a.gif", 60, "from 0.1 to 50"),
        ([flat((0, 0, 0))], "a.mp4", float("nan"), "from 0.1 to 240"),
        ([flat((0, 0, 0))], "a.mp4", "24", "must be a number"),
        ([flat((0, 0, 0)), flat((0, 0, 0), 8)], "a.mp4", 24, "32 x 32 and a later one 8 x 32"),
        ([np.zeros((3, 8, 8))], "a.gif", 24, r"frame 0 has the shape \(3, 8, 8\)"),
        ([np.zeros((8, 8)), np.full((8, 8), 200.0)], "a.webp", 24, "frame 1 is not colours"),
        ([np.full((8, 8), np.nan)], "a.mp4", 24, "frame 0 is not colours"),
        ([np.zeros((2, 9000))], "a.mp4", 24, "8,192 pixels a side"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_the_old_file(tmp_path, frames, name, fps, message):
    (path := tmp_path / name).write_text("old")
    with pytest.raises(RasterError, match=message):
        save_video(frames, path, fps)
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "old")


def test_the_callers_own_error_comes_through(tmp_path):
    def frames():
        yield flat((0, 0, 0))
        raise FileNotFoundError("mine")

    with pytest.raises(FileNotFoundError, match="mine"):
        save_video(frames(), tmp_path / "a.mp4")
    assert not [*tmp_path.iterdir()]


def test_a_video_never_replaces_an_input(tmp_path):
    Image.new("RGB", (2, 2)).save(path := tmp_path / "a.webp")
    frame = Renderer(
        CUBE | {"objects": [{"shape": "cube", "material": {"texture": path}}]}
    ).render()
    with pytest.raises(RasterError, match="would replace an input"):
        save_video([frame], path)


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(RasterError, match=r"rastercli\[video\]"):
        save_video([flat((0, 0, 0))], tmp_path / "a.mp4")


def test_the_command_makes_a_video_of_the_views(tmp_path, raster):
    (tmp_path / "a.yaml").write_text(f"{CUBE | {'views': {'orbit': {'count': 5}}}}")
    assert raster("render", "a.yaml", "-o", "stills").returncode == 0
    for threads in (1, 2):
        done = raster("render", "a.yaml", "-o", f"{threads}.mp4", "--fps", 60, "--threads", threads)
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "1.mp4").read_bytes() == (tmp_path / "2.mp4").read_bytes()
    stills = sorted((tmp_path / "stills").glob("*.png"))
    for frame, still in zip(decoded(tmp_path / "1.mp4"), stills, strict=True):
        assert np.abs(frame - np.asarray(Image.open(still).convert("RGB"), int)).mean() < 2.5
    with av.open(str(tmp_path / "1.mp4")) as file:
        assert file.streams[0].average_rate == 60


def test_a_scenes_frames_set_the_rate_unless_the_command_does(tmp_path, raster):
    (tmp_path / "a.yaml").write_text(f"{CUBE | {'views': {'frames': {'fps': 60, 'end': 0.05}}}}")
    for flags, rate in (((), 60), (("--fps", 12), 12), ((), 60)):
        assert raster("render", "a.yaml", "-o", "a.mp4", "--resume", *flags).returncode == 0
        with av.open(str(tmp_path / "a.mp4")) as file:
            assert (file.streams[0].average_rate, file.streams[0].frames) == (rate, 3)
    assert "not 60; give --fps" in raster("render", "a.yaml", "-o", "a.gif").stderr


@pytest.mark.parametrize(
    ("name", "background", "count"),
    [("a.gif", "transparent", 1), ("a.gif", "white", 0), ("a.webp", "transparent", 0)],
)
def test_a_clear_gif_warns_of_the_grounds_shadow(
    tmp_path, raster, recwarn, name, background, count
):
    scene = CUBE | {"ground": True, "lights": [{"type": "directional", "shadows": True}]}
    scene["image"] = {"size": [32, 32], "background": background}
    frame = Renderer(scene).render()
    frame.save(tmp_path / name)
    save_video([frame, frame], tmp_path / name)
    said = [one.category for one in recwarn if "black patch" in str(one.message)]
    assert said == [RasterWarning] * 2 * count
    (tmp_path / "scene.json").write_text(json.dumps(scene))
    result = raster("render", "scene.json", "--set", "views.orbit.count=2", "-o", name)
    assert (result.returncode, result.stderr.count("black patch")) == (0, count)
