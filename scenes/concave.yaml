# Concave faces keep their outline, and are cut into the same triangles on every machine.
image: {size: [480, 360]}
camera: {position: [0, 0, 1], direction: [0, 0, -1], projection: orthographic, height: 4.2}
render: {shading: unlit}
objects:
  - mesh: concave.obj
test: {debug: [wireframe]}
