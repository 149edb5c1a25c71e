# A normal map tilts the light's response. The outline and the shadow stay straight.
extends: relief-none.yaml
materials:
  bricks:
    normal_map: {file: ../textures/bricks_normal.jpg, scale: 0.5}
