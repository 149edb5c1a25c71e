# A poster 0.03 in front of a wall, with near and far ten powers of ten apart.
# The default buffer holds 1/z as a float, and still tells the two apart.
image: {size: [480, 320]}
camera: {position: [2.2, 0.5, 4.2], look_at: [0.2, -0.05, 0], fov: 38, near: 0.00001, far: 100000}
render: {shading: unlit}
objects:
  - name: wall
    shape: plane
    scale: [3.6, 1, 2.4]
    rotate: [90, 0, 0]
    material: {color: "#2f6fd0"}
  - name: poster
    shape: plane
    scale: [2.8, 1, 1.7]
    rotate: [90, 0, 0]
    translate: [0, 0, 0.03]
    material: {color: "#ffc247"}
