# Bricks as colour alone: the light treats each face as flat.
image: {size: [480, 320]}
camera: {position: [0.5, 1.9, 4.6], look_at: [0.42, 0.46, 0], fov: 21.5}
lights:
  - {type: ambient, color: "#dfe8ff", intensity: 0.25}
  - type: directional
    direction: [3, -3.2, -1.3]
    color: "#fff2dc"
    intensity: 1.25
    shadows: true
materials:
  bricks:
    texture: {file: ../textures/bricks.jpg, scale: 0.5}
    roughness: 0.8
objects:
  - {shape: plane, scale: 80, material: {color: "#b8b4ac", specular: 0}}
  - {shape: cube, rotate: [0, 55, 0], translate: [0, 0.5, 0], material: bricks}
  - name: cap
    shape: cube
    scale: [1.14, 0.07, 1.14]
    rotate: [0, 55, 0]
    translate: [0, 1.03, 0]
    material: {color: "#c8c4bc"}
