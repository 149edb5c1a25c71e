# A catalogue picture: upright, on white, in studio light, with a soft shadow on the ground.

image:
  size: [1024, 1024]
  background: white
  exposure: 0.25
  tonemap: neutral  # keeps colours true, rolls highlights off, and parts white things from the page

camera: {fov: 28, margin: 0.12}

# The soft boxes are the only light. With occlusion they cast the shadows too.
environment: {map: studio}
render:
  occlusion: {rays: 128}
ground: {fade: 0.14}

# Defaults for every object. The shape only stands in for them when this file is drawn by itself.
objects:
  - shape: torus
    up: auto
    fallback_material: {color: "#c6b19e", roughness: 0.5}  # clay
    outliers: hide
    point_size: auto
