# Bricks as colour alone: the light treats the tower as a smooth cylinder.
extends: bases/small.yaml
camera: {position: [0, 1.25, 2.6], look_at: [0.2, 0.5, 0], fov: 30}
lights:
  - {type: ambient, color: "#dfe8ff", intensity: 0.25}
  - {type: directional, direction: [3, -2.4, -1.5], color: "#fff2dc", intensity: 1.2, shadows: true}
materials:
  bricks:
    texture: {file: ../textures/bricks.jpg, scale: [2, 1]}
    roughness: 0.8
objects:
  - {shape: plane, scale: 40, material: {color: "#b8b4ac", specular: 0}}
  - {shape: sphere, translate: [0, 0.52, 0], material: bricks}
