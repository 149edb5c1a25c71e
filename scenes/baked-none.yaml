# With no shadows, nothing shows where the objects stand.
image: {size: [480, 320]}
camera: {position: [0.05, 5.5, 2.9], look_at: [0.05, 0.4, 0], fov: 29}
lights:
  - {type: ambient, intensity: 0.65}
  - {type: directional, direction: [2.6, -3.4, 1.6], intensity: 0.3}
materials:
  floor: {color: "#e6e2da", specular: 0}
objects:
  - {shape: plane, scale: 6, material: floor}
  - {shape: sphere, translate: [-1.2, 0.5, 0.3], material: {color: "#e2583e"}}
  - {shape: cube, rotate: [0, 30, 0], translate: [0.3, 0.5, -0.7], material: {color: "#f2b63c"}}
  - shape: cylinder
    scale: [0.7, 1, 0.7]
    translate: [1.2, 0.5, 0.8]
    material: {color: "#3f8fd2"}
