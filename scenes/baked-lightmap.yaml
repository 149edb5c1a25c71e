# A lightmap holds the light itself: a lamp's colour and soft shadows, for one texture look-up.
extends: baked-none.yaml
lights:  # for the objects; the lamp is low, so that it adds little to the floor
  - {type: ambient, color: "#c8d8ff", intensity: 0.15}
  - {type: directional, direction: [2.6, -0.75, 0.4], color: "#ffe3b8", intensity: 0.8}
materials:
  floor:
    color: "#d0d0d0"
    lightmap: {file: ../textures/floor_lightmap.png, wrap: clamp}
