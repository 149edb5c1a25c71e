# u and v run from -1 to 2 across each square. Left to right: repeat, mirror, clamp.
extends: bases/small.yaml
image: {size: [960, 320]}
camera: {position: [0, 0, 2], look_at: [0, 0, 0], projection: orthographic, height: 320}
render: {shading: unlit, filter: nearest}
objects:
  - &square
    shape: plane
    scale: 288
    rotate: [90, 0, 0]
    translate: [-312, 0, 0]
    material: {texture: &map {file: ../textures/pixel_art.png, scale: 3, offset: -1, wrap: repeat}}
  - {<<: *square, translate: [0, 0, 0], material: {texture: {<<: *map, wrap: mirror}}}
  - {<<: *square, translate: [312, 0, 0], material: {texture: {<<: *map, wrap: clamp}}}
