# Training views: upright, normalised, transparent, and lit the same from every camera.

image:
  size: [512, 512]
  background: transparent

# A normalised model lies within 0.87 of the origin. At this distance and field of view that whole
# sphere is in a square image, so every model gets the same cameras.
camera:
  position: [0, 0, 2.6]
  look_at: [0, 0, 0]
  fov: 40

views:
  sphere: {count: 32, seed: 0, elevation: [-90, 90]}

# Fixed in the world, so that a diffuse point has one colour in every view. A key light from above
# and two fills give shape to every side, and together they never take white past 1.
lights:
  - {type: ambient, intensity: 0.3}
  - {type: directional, direction: [-0.4, -0.75, -0.55], intensity: 0.62}
  - {type: directional, direction: [0.6, -0.25, 0.75], intensity: 0.45}
  - {type: directional, direction: [-0.55, 0.8, -0.15], intensity: 0.25}

# Defaults for every object. The shape only stands in for them when this file is drawn by itself.
objects:
  - shape: torus
    up: auto
    outliers: hide
    point_size: auto
    normalize: true
