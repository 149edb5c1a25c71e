# The near plane slices the knot open and takes the front of the floor.
# Triangles that cross it are cut, not dropped, and their texture stays in place.
image: {size: [480, 320]}
camera: {position: [0.5, 1.1, 1.7], look_at: [0, 0.4, 0], fov: 40, near: 1.72, far: 10}
objects:
  - {shape: plane, scale: 2.4, material: {texture: ../textures/uv_grid.png}}
  - {mesh: meshes/knot.obj, translate: [0, 0.5, 0], material: {color: "#f0e8d8"}}
