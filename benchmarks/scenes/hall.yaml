# An interior: several materials, hidden surfaces, cut-out foliage and near-plane clipping.
image: {size: [1920, 1080], samples: 1, background: black}
camera: {position: [-11, 1.6, -0.3], look_at: [5, 1.8, 0.2], fov: 60, near: 0.1, far: 100}
render: {shading: unlit, filter: trilinear}
objects:
  - shape: cube
    scale: [30, 8, 10]
    translate: [0, 3, 0]
    material: {texture: {file: ../../textures/bricks.jpg, scale: [10, 4]}}
  - shape: plane
    scale: 32
    material: {texture: {file: ../../textures/tiles.jpg, scale: 10}}
  - name: bay
    instances:
      - {translate: [-12, 0, -2.2]}
      - {translate: [-9, 0, -2.2]}
      - {translate: [-6, 0, -2.2]}
      - {translate: [-3, 0, -2.2]}
      - {translate: [0, 0, -2.2]}
      - {translate: [3, 0, -2.2]}
      - {translate: [6, 0, -2.2]}
      - {translate: [9, 0, -2.2]}
      - {translate: [12, 0, -2.2]}
      - {translate: [-12, 0, 2.2]}
      - {translate: [-9, 0, 2.2]}
      - {translate: [-6, 0, 2.2]}
      - {translate: [-3, 0, 2.2]}
      - {translate: [0, 0, 2.2]}
      - {translate: [3, 0, 2.2]}
      - {translate: [6, 0, 2.2]}
      - {translate: [9, 0, 2.2]}
      - {translate: [12, 0, 2.2]}
    children:
      - mesh: ../../scenes/meshes/column.obj
        material: {texture: ../../textures/marble.jpg}
      - shape: cube
        scale: [3, 0.5, 0.7]
        translate: [0, 3.25, 0]
        material: {texture: ../../textures/wood.jpg}
      - mesh: ../../scenes/meshes/vase.obj
        translate: [0, 3.5, 0]
        material: {texture: ../../textures/porcelain.png}
      - mesh: ../../scenes/meshes/plant.obj
        scale: 1.3
        translate: [1.5, 0, 0]
