"""Normal maps, ambient light and a sun with shadows, after a depth pre-pass."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.llvmpipe.renderer import Llvmpipe, Uploaded
from rastercli.render.snapshot import load_snapshot
from rastercli.scene.description import Camera, Scene
from rastercli.shading.shadows import ShadowMap

_NORMALS_UNIT, _FIRST_SHADOW_UNIT = 1, 2

_VERTEX_SHADER = """
in vec3 position, vertex_normal;
in vec2 vertex_uv;
in mat4 clip_from_mesh, world_from_mesh;
in mat3 world_from_mesh_normal;
out vec2 uv;
out vec3 world_position, world_normal;
invariant gl_Position;
void main() {
    gl_Position = clip_from_mesh * vec4(position, 1.0);
    uv = vertex_uv;
    world_position = (world_from_mesh * vec4(position, 1.0)).xyz;
    world_normal = normalize(world_from_mesh_normal * vertex_normal);
}
"""
_DEPTH_SHADER = """
uniform sampler2D colors;
in vec2 uv;
void main() {
#ifdef CUTOFF
    if (texture(colors, uv).a < CUTOFF) discard;
#endif
}
"""
_SHADING = Path(__file__).with_suffix(".frag").read_text()


class SunlitLlvmpipe(Llvmpipe):
    """The scene's lights are an ambient one and then a sun, and it takes one sample a pixel.

    The shadow maps are drawn once and kept, as raster's are. Only their sizes and windows come
    from raster.
    """

    SHADING = "lit"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._depth_target = self._own(self._gl.framebuffer((), self._target.depth_attachment))
        (sun_view,) = load_snapshot(scene).shadows().values()
        self._shadow_maps, matrices, sizes = zip(
            *(self._draw_shadow_map(map, sun_view.eye) for map in sun_view.maps), strict=True
        )
        ambient, sun = scene.lights
        self._uniforms = {
            "normals": np.int32(_NORMALS_UNIT),
            "shadow_maps": _FIRST_SHADOW_UNIT + np.arange(len(sizes), dtype=np.int32),
            "texels_from_world": np.float32(matrices).transpose(0, 2, 1),
            "map_sizes": np.float32(sizes),
            "ambient": np.float32(ambient.color.linear[:3]) * ambient.intensity,
            "sun": np.float32(sun.color.linear[:3]) * sun.intensity,
            "to_sun": np.float32(sun.direction / -np.linalg.norm(sun.direction)),
        }
        self._shaded = [self._upload_shading(mesh) for mesh in self._uploaded]

    def _first_program(self, cutoff: float | None) -> Any:
        return self._program(_VERTEX_SHADER, _DEPTH_SHADER, CUTOFF=cutoff)

    def _draw(self, camera: Camera, clip_from_world: np.ndarray) -> None:
        self._draw_depth(self._depth_target, clip_from_world)
        self._target.use()
        self._gl.depth_func, self._target.depth_mask = "==", False
        for unit, shadow_map in enumerate(self._shadow_maps, _FIRST_SHADOW_UNIT):
            shadow_map.use(unit)
        for mesh, (vertex_array, normal_map) in zip(self._uploaded, self._shaded, strict=True):
            material, program = mesh.draw.material, vertex_array.program
            program["eye"], program["tint"] = camera.position, material.color
            for factor in ("roughness", "metallic", "specular"):
                program[factor] = getattr(material, factor)
            mesh.texture.use()
            if normal_map:
                normal_map.use(_NORMALS_UNIT)
            vertex_array.render(instances=len(mesh.draw.world_from_mesh))
        self._gl.depth_func, self._target.depth_mask = "<", True

    def _draw_depth(self, target: Any, clip_from_world: np.ndarray) -> None:
        target.use()
        for mesh in self._uploaded:
            mesh.render(clip_from_world)

    def _draw_shadow_map(self, map: ShadowMap, eye: np.ndarray) -> tuple[Any, np.ndarray, Any]:
        """The texture, the matrix to its texels, and its extent in texels along x, y and z."""
        gl, axes = self._gl, np.array([map.right, map.down, map.forward], np.float64)
        from_corner = np.eye(4)
        from_corner[:3] = np.c_[axes, (-map.left, map.top, 0) - axes @ eye] / map.texel
        depths = (draw.placed_positions() @ from_corner[2, :3] for draw in self.draws)
        size = map.width, map.height, 1.01 * (max(z.max() for z in depths) + from_corner[2, 3])
        clip_from_texels = np.diag([*np.divide(2, size), 1])
        clip_from_texels[:3, 3] = -1
        texture = self._own(gl.depth_texture(size[:2]))
        texture.compare_func, texture.filter = "", (gl.NEAREST, gl.NEAREST)
        target = self._own(gl.framebuffer((), texture))
        target.clear()
        gl.enable_only(gl.DEPTH_TEST)
        self._draw_depth(target, clip_from_texels @ from_corner)
        from_first_centre = from_corner.copy()
        from_first_centre[:2, 3] -= 0.5
        return texture, from_first_centre, size

    def _upload_shading(self, mesh: Uploaded) -> tuple[Any, Any]:
        """The vertex array of the second pass, and the normal map if there is one."""
        map, normal_map = mesh.draw.material.normal_map, None
        if map:
            normal_map = self._texture(np.asarray(Image.open(map.image.path).convert("RGBA")), map)
        program = self._program(
            _VERTEX_SHADER, _SHADING, SHADOW_MAPS=len(self._shadow_maps), NORMAL_MAP=map and 1
        )
        for name, value in self._uniforms.items():
            if uniform := program.get(name, None):
                uniform.write(value.tobytes())
        matrices = mesh.draw.world_from_mesh
        columns = matrices.transpose(0, 2, 1), np.linalg.inv(matrices[:, :3, :3])
        rows = np.hstack([one.reshape(len(matrices), -1) for one in columns], dtype=np.float32)
        buffer = self._own(self._gl.buffer(rows))
        placing = buffer, "16f 9f/i", "world_from_mesh", "world_from_mesh_normal"
        return self._vertex_array(program, [*mesh.attributes, placing], mesh.indices), normal_map
