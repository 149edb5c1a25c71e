# Fill rate: two triangles that cover the image.
image: {size: [1920, 1080], samples: 1, background: black}
camera: {position: [0, 1, 0], look_at: [1, -1.2, -3], fov: 60, near: 0.1, far: 500}
render: {shading: unlit, filter: trilinear}
objects:
  - shape: plane
    scale: 200
    material: {texture: {file: ../../textures/wood.jpg, scale: 100}}
