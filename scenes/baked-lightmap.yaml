# A lightmap holds the light itself: a lamp's colour and soft shadows, for one texture look-up.
extends: baked-none.yaml
lights:  # these match the baked ones, for the objects that have no lightmap
  - {type: ambient, color: "#c8d8ff", intensity: 0.3}
  - {type: point, position: [-2.6, 3.4, -1.6], color: "#ffe3b8", intensity: 14}
materials:
  floor: {shading: unlit, lightmap: {file: ../textures/floor_lightmap.png, wrap: clamp}}
