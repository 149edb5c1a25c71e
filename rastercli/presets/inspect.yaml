# Asset tests: six sides, back faces in magenta, and golden size, volume and open edges.

image:
  size: [512, 512]

camera:
  fov: 30

# Each is a little off its axis. From straight ahead, a step or a pocket has the shade of the face
# that it is in, and does not show.
views:
  - {name: front, direction: [-0.4, -0.3, -1]}
  - {name: back, direction: [0.4, 0.3, 1]}
  - {name: left, direction: [1, 0.3, -0.4]}
  - {name: right, direction: [-1, -0.3, 0.4]}
  - {name: top, direction: [0.4, -1, 0.3], up: [0, 0, -1]}
  - {name: bottom, direction: [-0.4, 1, -0.3], up: [0, 0, 1]}

# A closed model that is wound the right way shows none.
render:
  back_faces: "#ff00ff"

# The cameras fit the model, so no picture shows its size or place. These figures do.
test:
  facts: true

# The shape only stands in for the objects when this file is drawn by itself.
objects:
  - shape: torus
    point_size: auto
