# The studio preset over a coloured page. There is no floor, only the shadow that it would take.
preset: studio
image: {size: [320, 200], background: "#cfe0e8"}
objects:
  - {mesh: meshes/plant.obj}
  - {mesh: meshes/knot.obj, scale: 0.6, translate: [0.75, 0.25, 0], material: {metallic: 1, roughness: 0.2}}
  - {mesh: meshes/vase.obj, scale: 0.7, translate: [-0.7, 0, 0.35]}
