# A floor that runs to the horizon. One texel for each pixel: jagged nearby, and noise far away.
image: {size: [480, 320], samples: 1}
camera: {position: [0.3, 1.6, 0], direction: [0.18, -0.27, -1], fov: 40}
render: {shading: unlit, filter: nearest}
objects:
  - shape: plane
    scale: 2000
    material: {texture: {file: ../textures/checker.png, scale: 500}}
