# A cool sun and a warm spot light cast shadows. A pink point light falls off with distance.
extends: bases/small.yaml
image: {tonemap: neutral}
camera: {position: [0, 3, 5.6], look_at: [0, 0.35, 0], fov: 32}
lights:
  - {type: ambient, color: "#b0c4ff", intensity: 0.05}
  - {type: directional, direction: [-3, -2.2, 2], color: "#8fb4ff", intensity: 0.4, shadows: true}
  - {type: spot, position: [-2.6, 3.4, 1.6], direction: [2, -3.2, -1.6], angle: 19, color: "#ffdca8", intensity: 26, shadows: true}
  - {type: point, position: [1.7, 0.35, 1.1], color: "#ff5c8a", intensity: 0.45}
objects:
  - {shape: plane, scale: 40, material: {color: "#d0d0d0"}}
  - {mesh: meshes/knot.obj, scale: 1.3, translate: [-0.8, 0.6, 0.1]}
  - {shape: cube, scale: 0.8, rotate: [0, 35, 0], translate: [1.1, 0.4, -0.9]}
  - {shape: sphere, scale: 0.6, translate: [1, 0.3, 0.8]}
  - {name: bulb, shape: sphere, scale: 0.08, translate: [1.7, 0.35, 1.1], material: {color: black, emission: "#ff9cb8", emission_intensity: 3}}
