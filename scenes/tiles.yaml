# One triangle, in pixel units. Only the blocks that an edge crosses are tested sample by sample.
image: {size: [480, 320]}
camera: {position: [240, 160, 1], direction: [0, 0, -1], projection: orthographic, height: 320}
render: {shading: unlit}
objects:
  - mesh:
      positions: [[30, 70, 0], [450, 25, 0], [300, 300, 0]]
      colors: [red, lime, blue]
      faces: [[0, 1, 2]]
test: {debug: [tiles]}
