# The middle ninth of each square is the texture. Left to right: repeat, mirror, clamp.
image: {size: [960, 320]}
camera: {position: [0, 0, 2], look_at: [0, 0, 0], projection: orthographic, height: 320}
render: {shading: unlit}
objects:
  - &square
    shape: plane
    scale: 288
    rotate: [90, 0, 0]
    translate: [-312, 0, 0]
    material: {texture: &map {file: ../textures/letter.png, scale: 3, offset: -1, wrap: repeat}}
  - {<<: *square, translate: [0, 0, 0], material: {texture: {<<: *map, wrap: mirror}}}
  - {<<: *square, translate: [312, 0, 0], material: {texture: {<<: *map, wrap: clamp}}}
