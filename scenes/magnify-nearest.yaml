# 16 x 16 texels over 288 x 288 pixels. The nearest texel shows each as a square.
image: {size: [480, 320]}
camera: {position: [0, 0, 2], look_at: [0, 0, 0], projection: orthographic, height: 320}
render: {shading: unlit, filter: nearest}
objects:
  - shape: plane
    scale: 288
    rotate: [90, 0, 0]
    material: {texture: {file: ../textures/pixel_art.png, wrap: clamp}}
