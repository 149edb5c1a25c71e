# Each frond is a bent strip. The texture's alpha cuts out the leaves, in the shadow too.
image: {size: [480, 320]}
camera: {position: [0.3, 1.9, 2.1], look_at: [0.28, 0.38, 0], fov: 30}
lights:
  - {type: ambient, color: "#dfe8ff", intensity: 0.45}
  - {type: directional, direction: [3, -4, -1], color: "#fff2dc", intensity: 0.9, shadows: true}
objects:
  - {shape: plane, scale: 40, material: {color: "#d8d2c6", specular: 0}}
  - {mesh: meshes/plant.obj}
