# A lightmap holds the light itself: a lamp's colour and soft shadows, for one texture look-up.
extends: baked-none.yaml
materials:
  floor: {shading: unlit, lightmap: {file: ../textures/floor_lightmap.png, wrap: clamp}}
