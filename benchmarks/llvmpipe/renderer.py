"""Draws as a careful OpenGL programmer would, with everything uploaded ahead of the frame."""

from typing import Any, NamedTuple, Self

import numpy as np

from benchmarks.llvmpipe.camera import clip_from_view, view_from_world
from benchmarks.llvmpipe.context import context
from benchmarks.llvmpipe.draws import Draw, scene_draws
from rastercli.scene.description import Camera, Color, Scene
from rastercli.texture.maps import TextureMap

_SRGB8_ALPHA8, _FRAMEBUFFER_SRGB = 0x8C43, 0x8DB9
_UPSIDE_DOWN = np.diag([1, -1, 1, 1])  # OpenGL reads rows back from the bottom up
_LAYOUTS = {
    5: ("3f 2f", "position", "vertex_uv"),
    8: ("3f 2f 3f", "position", "vertex_uv", "vertex_normal"),
}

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


class Uploaded(NamedTuple):
    draw: Draw
    attributes: list[tuple[Any, ...]]
    indices: Any
    matrices: Any
    texture: Any
    vertex_array: Any

    def render(self, clip_from_world: np.ndarray) -> None:
        columns = (clip_from_world @ self.draw.world_from_mesh).transpose(0, 2, 1)
        self.matrices.write(np.ascontiguousarray(columns, np.float32))
        self.texture.use()
        self.vertex_array.render(instances=len(columns))


class Llvmpipe:
    """Use it in a `with` block, which gives its textures and buffers back."""

    SHADING = "unlit"

    def __init__(self, scene: Scene) -> None:
        render, self._scene = scene.render, scene
        if render.shading != self.SHADING or render.filter not in ("trilinear", "anisotropic"):
            raise ValueError(f"only {self.SHADING} scenes are drawn, trilinear or anisotropic")
        self._gl, self._owned = context(), list[Any]()
        self._programs: dict[tuple[str, str], Any] = {}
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
        self._draw(camera, clip)
        if self._resolved is not self._target:
            gl.copy_framebuffer(self._resolved, self._target)
        pixels = np.empty((height, width, 4), np.uint8)
        self._resolved.read_into(pixels, components=4)
        return pixels

    def _draw(self, camera: Camera, clip_from_world: np.ndarray) -> None:
        for mesh in self._uploaded:
            mesh.vertex_array.program["tint"] = mesh.draw.material.color
            mesh.render(clip_from_world)

    def _own(self, thing: Any) -> Any:
        self._owned.append(thing)
        return thing

    def _framebuffer(self, samples: int) -> Any:
        gl, size = self._gl, self._scene.image.size
        color = self._own(gl.texture(size, 4, samples=samples, internal_format=_SRGB8_ALPHA8))
        is_drawn_to = samples > 0 or self._scene.image.samples == 1
        depth = self._own(gl.depth_renderbuffer(size, samples=samples)) if is_drawn_to else None
        return self._own(gl.framebuffer(color, depth))

    def _upload(self, draw: Draw) -> Uploaded:
        gl = self._gl
        vertices, indices = (self._own(gl.buffer(one)) for one in (draw.vertices, draw.indices))
        matrices = self._own(gl.buffer(reserve=draw.world_from_mesh.size * 4, dynamic=True))
        attributes = [
            (vertices, *_LAYOUTS[draw.vertices.shape[1]]),
            (matrices, "16f/i", "clip_from_mesh"),
        ]
        # Only cut-outs get a `discard`, as it costs the early depth write.
        program = self._first_program(draw.material.alpha_cutoff if draw.is_cutout else None)
        texture = self._texture(draw.texels, draw.material.texture, internal_format=_SRGB8_ALPHA8)
        vertex_array = self._vertex_array(program, attributes, indices)
        return Uploaded(draw, attributes, indices, matrices, texture, vertex_array)

    def _first_program(self, cutoff: float | None) -> Any:
        """That of the pass which writes depth."""
        return self._program(_VERTEX_SHADER, _FRAGMENT_SHADER, CUTOFF=cutoff)

    def _program(self, vertex: str, fragment: str, **defines: float | None) -> Any:
        lines = (
            f"#define {name} {value}\n" for name, value in defines.items() if value is not None
        )
        head = "#version 400\n" + "".join(lines)
        if (sources := (head + vertex, head + fragment)) not in self._programs:
            self._programs[sources] = self._own(self._gl.program(*sources))
        return self._programs[sources]

    def _vertex_array(self, program: Any, attributes: list[tuple[Any, ...]], indices: Any) -> Any:
        """Attributes that the program does not read are left out."""
        return self._own(self._gl.vertex_array(program, attributes, indices, skip_errors=True))

    def _texture(self, texels: np.ndarray, map: TextureMap | None, **format: int) -> Any:
        height, width = texels.shape[:2]
        texture = self._gl.texture((width, height), 4, texels[::-1].tobytes(), **format)
        texture.build_mipmaps()  # and filter trilinearly
        if map:
            texture.repeat_x, texture.repeat_y = (mode == "repeat" for mode in map.wrap)
        if self._scene.render.filter == "anisotropic":
            texture.anisotropy = self._scene.render.max_anisotropy
        return self._own(texture)
