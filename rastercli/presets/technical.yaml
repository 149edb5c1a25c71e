# A drawing: upright, orthographic, with edges and plain shading.

image:
  background: white
  samples: 16

# Isometric: the three axes are equally foreshortened.
camera:
  projection: orthographic
  azimuth: 45
  elevation: 35.264
  margin: 0.08

render:
  edges: {angle: 30, color: black, width: 1.5}

# A top, a left and a right face each get a tone of their own, and none is so dark as to hide a line.
lights:
  - {type: ambient, intensity: 0.5}
  - {type: directional, direction: [-0.15, -0.8, -0.5], intensity: 0.5}

# Defaults for every object. The shape only stands in for them when this file is drawn by itself.
objects:
  - shape: cylinder
    up: auto
    outliers: hide
    point_size: auto
    fallback_material: {color: "#dfe3e8"}
    adjust: {metallic: 0, specular: 0}
