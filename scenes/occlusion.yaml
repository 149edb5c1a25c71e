# Plain grey things in even light from all round. Only occlusion gives them shape.
image: {size: [320, 200], background: white}
camera: {position: [1.5, 2, 4], look_at: [0, 0.33, 0], fov: 25}
render: {occlusion: {rays: 128}}
lights: [{type: ambient, intensity: 1.9}]
objects:
  - {shape: plane, scale: 40, material: &plaster {color: "#b8b4b0", specular: 0}}
  - {mesh: meshes/knot.obj, translate: [0, 0.42, 0], material: *plaster}
  - {mesh: meshes/vase.obj, scale: 0.9, translate: [-0.95, 0, 0.1], material: *plaster}
  - {mesh: meshes/rounded_box.obj, scale: 0.5, translate: [0.9, 0.25, 0], material: *plaster}
