# Bricks as colour alone: the light treats the ball as smooth.
extends: bases/small.yaml
camera: {position: [0.2, 1.6, 2.5], look_at: [0.35, 0.44, 0], fov: 28}
lights:
  - {type: ambient, color: "#dfe8ff", intensity: 0.25}
  - {type: directional, direction: [3, -2.8, -1.2], color: "#fff2dc", intensity: 1.2, shadows: true}
materials:
  bricks:
    texture: {file: ../textures/bricks.jpg, scale: [1, 0.75]}
    roughness: 0.8
objects:
  - {shape: plane, scale: 40, material: {color: "#b8b4ac", specular: 0}}
  - {shape: sphere, translate: [0, 0.52, 0], material: bricks}
