# Displacement moves the surface itself, so the outline and the shadow change too.
extends: relief-none.yaml
materials:
  bricks:
    displacement:
      map: {file: ../textures/bricks_height.png, scale: 0.5}
      scale: 0.055
      triangles: 250000
