# Creases, borders and silhouettes, hidden where a surface hides them.
preset: technical
image: {size: [480, 320]}
objects:
  - {mesh: meshes/vase.obj, normalize: true, scale: 1.5, translate: [-1, 0.75, 1]}
  - {mesh: meshes/column.obj, normalize: true, scale: 2, translate: [0, 1, 0]}
  - {mesh: meshes/knot.obj, normalize: true, scale: 1.5, translate: [1.1, 0.75, -1.1]}
