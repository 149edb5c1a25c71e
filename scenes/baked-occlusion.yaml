# An occlusion map holds how much sky each point of the floor sees, and dims the ambient light.
extends: baked-none.yaml
materials:
  floor: {occlusion_map: {file: ../textures/floor_occlusion.png, wrap: clamp}}
