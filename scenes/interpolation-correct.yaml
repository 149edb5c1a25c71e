# Two triangles. Interpolating u/w, v/w and 1/w keeps the grid's lines straight.
image: {size: [480, 320]}
camera: {position: [0, 0.7, 0.95], look_at: [0, 0, 0.15], fov: 48}
render: {shading: unlit}
objects:
  - mesh:
      positions: [[-0.5, 0, 0.5], [0.5, 0, 0.5], [0.5, 0, -0.5], [-0.5, 0, -0.5]]
      uvs: [[0, 0], [1, 0], [1, 1], [0, 1]]
      faces: [[0, 1, 2], [0, 2, 3]]
    material: {texture: {file: ../textures/uv_grid.png, wrap: clamp}}
