# A cool sun and a warm spot light cast shadows. A pink point light falls off with distance.
image: {size: [480, 320]}
camera: {position: [0, 3, 5.6], look_at: [0, 0.25, 0], fov: 30}
lights:
  - {type: ambient, color: "#b0c4ff", intensity: 0.04}
  - type: directional
    direction: [-3, -2.6, -2.2]
    color: "#8fb4ff"
    intensity: 0.26
    shadows: true
  - type: spot
    position: [-2.2, 4.2, 1.8]
    direction: [1.4, -4.1, -1.8]
    angle: 16
    color: "#ffdca8"
    intensity: 24
    shadows: true
  - {type: point, position: [1.6, 0.4, 0.9], color: "#ff5c8a", intensity: 0.2}
objects:
  - {shape: plane, scale: 40, material: {color: "#d0d0d0"}}
  - {mesh: meshes/knot.obj, scale: 1.3, translate: [-0.9, 0.54, 0.2]}
  - {shape: cube, scale: 0.8, rotate: [0, 20, 0], translate: [1.6, 0.4, -0.5]}
  - {shape: sphere, scale: 0.6, translate: [0.85, 0.3, 1]}
  - name: bulb
    shape: sphere
    scale: 0.07
    translate: [1.6, 0.4, 0.9]
    material: {shading: unlit, color: "#ffd0dc"}
