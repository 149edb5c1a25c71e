# Traced shadows: a wide sun's soften with distance, and a point light's spread in every direction.
extends: occlusion.yaml
image: {background: black}
render: {occlusion: false}
lights:
  - {type: ambient, color: "#c0d0ff", intensity: 0.13}
  - {type: directional, direction: [2, -1.8, 1.6], color: "#c0d8ff", intensity: 1, shadows: true, size: 8}
  - {type: point, position: [0.45, 1, 0.8], color: "#ffc890", intensity: 1.3, shadows: true}
