# What floor_lightmap.png is baked from: the gallery's objects under a cool sky and a warm lamp.
extends: ../scenes/baked-none.yaml
render: {occlusion: true}
lights:
  - {type: ambient, color: "#c3d9ff", intensity: 0.27}
  - type: point
    position: [-2.6, 3.4, -1.6]
    color: "#ffe3b8"
    intensity: 8.4
    shadows: true
    size: 0.55
