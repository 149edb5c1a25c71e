# Triangle rate: 400 copies of one mesh, with most triangles smaller than a pixel.
image: {size: [1920, 1080], samples: 1, background: black}
camera: {position: [0, 16, 34], look_at: [0, 0, 3], fov: 45, near: 1, far: 200}
render: {shading: unlit, filter: trilinear}
objects:
  - instances:
      - {translate: [-16, 0, -16]}
      - {translate: [-16, 0, -8]}
      - {translate: [-16, 0, 0]}
      - {translate: [-16, 0, 8]}
      - {translate: [-16, 0, 16]}
      - {translate: [-8, 0, -16]}
      - {translate: [-8, 0, -8]}
      - {translate: [-8, 0, 0]}
      - {translate: [-8, 0, 8]}
      - {translate: [-8, 0, 16]}
      - {translate: [0, 0, -16]}
      - {translate: [0, 0, -8]}
      - {translate: [0, 0, 0]}
      - {translate: [0, 0, 8]}
      - {translate: [0, 0, 16]}
      - {translate: [8, 0, -16]}
      - {translate: [8, 0, -8]}
      - {translate: [8, 0, 0]}
      - {translate: [8, 0, 8]}
      - {translate: [8, 0, 16]}
      - {translate: [16, 0, -16]}
      - {translate: [16, 0, -8]}
      - {translate: [16, 0, 0]}
      - {translate: [16, 0, 8]}
      - {translate: [16, 0, 16]}
    children:
      - mesh: ../../scenes/meshes/knot.obj
        material: {texture: ../../textures/uv_grid.png}
        scale: 1.6
        instances:
          - {translate: [-3, 0, -3], rotate: [0, 0, 0]}
          - {translate: [-3, 0, -1], rotate: [0, 47, 0]}
          - {translate: [-3, 0, 1], rotate: [0, 94, 0]}
          - {translate: [-3, 0, 3], rotate: [0, 141, 0]}
          - {translate: [-1, 0, -3], rotate: [0, 188, 0]}
          - {translate: [-1, 0, -1], rotate: [0, 235, 0]}
          - {translate: [-1, 0, 1], rotate: [0, 282, 0]}
          - {translate: [-1, 0, 3], rotate: [0, 329, 0]}
          - {translate: [1, 0, -3], rotate: [0, 16, 0]}
          - {translate: [1, 0, -1], rotate: [0, 63, 0]}
          - {translate: [1, 0, 1], rotate: [0, 110, 0]}
          - {translate: [1, 0, 3], rotate: [0, 157, 0]}
          - {translate: [3, 0, -3], rotate: [0, 204, 0]}
          - {translate: [3, 0, -1], rotate: [0, 251, 0]}
          - {translate: [3, 0, 1], rotate: [0, 298, 0]}
          - {translate: [3, 0, 3], rotate: [0, 345, 0]}
