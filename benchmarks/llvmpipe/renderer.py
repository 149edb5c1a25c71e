"""Draws as a careful OpenGL programmer would, with everything uploaded ahead of the frame."""

from typing import Any, Self

import numpy as np

from benchmarks.llvmpipe.camera import clip_from_view, view_from_world
from benchmarks.llvmpipe.context import context
from benchmarks.llvmpipe.draws import Draw, scene_draws
from rastercli.scene.description import Camera, Color, Scene

_SRGB8_ALPHA8, _FRAMEBUFFER_SRGB = 0x8C43, 0x8DB9
_UPSIDE_DOWN = np.diag([1, -1, 1, 1])  # OpenGL reads rows back from the bottom up

_VERTEX_SHADER = """
in vec3 position;
in vec2 vertex_uv;
in mat4 clip_from_mesh;
out vec2 uv;
void main() {
    gl_Position = clip_from_mesh * vec4(position, 1.0);
    uv = vertex_uv;
}
"""
_FRAGMENT_SHADER = """
uniform sampler2D colors;
uniform vec3 tint;
in vec2 uv;
out vec4 pixel;
void main() {
    vec4 texel = texture(colors, uv);
#ifdef CUTOFF
    if (texel.a < CUTOFF) discard;
#endif
    pixel = vec4(texel.rgb * tint, 1.0);
}
"""


class Llvmpipe:
    """Use it in a `with` block, which gives its textures and buffers back."""

    def __init__(self, scene: Scene) -> None:
        render, self._scene = scene.render, scene
        if render.shading != "unlit" or render.filter not in ("trilinear", "anisotropic"):
            raise ValueError("only unlit scenes are drawn, trilinear or anisotropic")
        self._gl, self._owned = context(), list[Any]()
        self._programs: dict[float | None, Any] = {}
        # Opaque surfaces go first: they can reject hidden cut-outs before those are shaded.
        self.draws = sorted(scene_draws(scene), key=lambda draw: draw.is_cutout)
        self._uploaded = [self._upload(draw) for draw in self.draws]
        samples = scene.image.samples
        self._target = self._framebuffer(samples if samples > 1 else 0)
        self._resolved = self._framebuffer(0) if samples > 1 else self._target

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for thing in reversed(self._owned):
            thing.release()

    def render(self, camera: Camera | None = None) -> np.ndarray:
        """uint8 sRGB, rows x columns x 4."""
        gl, image, camera = self._gl, self._scene.image, camera or self._scene.camera
        assert isinstance(image.background, Color)
        width, height = image.size
        clip = _UPSIDE_DOWN @ clip_from_view(camera, width / height) @ view_from_world(camera)
        gl.enable_only(gl.DEPTH_TEST)
        gl.enable_direct(_FRAMEBUFFER_SRGB)
        self._target.use()
        self._target.clear(*image.background.linear)
        for draw, (vertex_array, matrices, texture) in zip(self.draws, self._uploaded, strict=True):
            columns = (clip @ draw.world_from_mesh).transpose(0, 2, 1)
            matrices.write(np.ascontiguousarray(columns, np.float32))
            texture.use()
            vertex_array.program["tint"] = draw.material.color
            vertex_array.render(instances=len(columns))
        if self._resolved is not self._target:
            gl.copy_framebuffer(self._resolved, self._target)
        pixels = np.empty((height, width, 4), np.uint8)
        self._resolved.read_into(pixels, components=4)
        return pixels

    def _own(self, thing: Any) -> Any:
        self._owned.append(thing)
        return thing

    def _framebuffer(self, samples: int) -> Any:
        gl, size = self._gl, self._scene.image.size
        color = self._own(gl.texture(size, 4, samples=samples, internal_format=_SRGB8_ALPHA8))
        is_drawn_to = samples > 0 or self._scene.image.samples == 1
        depth = self._own(gl.depth_renderbuffer(size, samples=samples)) if is_drawn_to else None
        return self._own(gl.framebuffer(color, depth))

    def _upload(self, draw: Draw) -> tuple[Any, Any, Any]:
        gl = self._gl
        matrices = self._own(gl.buffer(reserve=draw.world_from_mesh.size * 4, dynamic=True))
        attributes = [
            (self._own(gl.buffer(draw.vertices)), "3f 2f", "position", "vertex_uv"),
            (matrices, "16f/i", "clip_from_mesh"),
        ]
        program = self._program(draw.material.alpha_cutoff if draw.is_cutout else None)
        vertex_array = gl.vertex_array(program, attributes, self._own(gl.buffer(draw.indices)))
        return self._own(vertex_array), matrices, self._texture(draw)

    def _program(self, cutoff: float | None) -> Any:
        """Only cut-outs get a `discard`, as it costs the early depth write."""
        if cutoff not in self._programs:
            head = "#version 330\n" + ("" if cutoff is None else f"#define CUTOFF {cutoff}\n")
            program = self._gl.program(head + _VERTEX_SHADER, head + _FRAGMENT_SHADER)
            self._programs[cutoff] = self._own(program)
        return self._programs[cutoff]

    def _texture(self, draw: Draw) -> Any:
        height, width = draw.texels.shape[:2]
        rows = draw.texels[::-1].tobytes()
        texture = self._gl.texture((width, height), 4, rows, internal_format=_SRGB8_ALPHA8)
        texture.build_mipmaps()  # and filter trilinearly
        if map := draw.material.texture:
            texture.repeat_x, texture.repeat_y = (mode == "repeat" for mode in map.wrap)
        if self._scene.render.filter == "anisotropic":
            texture.anisotropy = self._scene.render.max_anisotropy
        return self._own(texture)
