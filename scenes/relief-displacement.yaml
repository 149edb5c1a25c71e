# Displacement moves the surface itself, so the outline and the shadow change too.
extends: relief-none.yaml
materials:
  bricks:
    displacement: {map: {file: ../textures/bricks_height.png, scale: [1, 0.75]}, scale: 0.06}
