# A bump map does the same from heights, by their slope.
extends: relief-none.yaml
materials:
  bricks:
    bump_map: {file: ../textures/bricks_height.png, scale: 0.5}
