# A normal map tilts the light's response. The outline and the shadow stay smooth.
extends: relief-none.yaml
materials:
  bricks:
    normal_map: {file: ../textures/bricks_normal.jpg, scale: [1, 0.75]}
