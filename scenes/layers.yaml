# Left to right: wood, a logo laid over it, and scratches over both.
extends: studio.yaml
image: {size: [960, 320]}
camera: {position: [0, 2.6, 8], look_at: [0.08, 0.47, 0], fov: 12}
materials:
  wood: &wood {texture: ../textures/wood.jpg, normal_map: ../textures/wood_normal.jpg}
  stamped:
    <<: *wood
    layers:
      - &logo {texture: {file: ../textures/logo.png, wrap: clamp, scale: 1.3, offset: -0.15}}
  worn:
    <<: *wood
    layers: [*logo, {texture: ../textures/scratches.png}]
objects:
  - {shape: plane, scale: 40, material: {color: "#8a909a"}}
  - &box
    mesh: meshes/rounded_box.obj
    rotate: [0, 20, 0]
    translate: [-1.6, 0.5, 0]
    material: wood
  - {<<: *box, translate: [0, 0.5, 0], material: stamped}
  - {<<: *box, translate: [1.6, 0.5, 0], material: worn}
