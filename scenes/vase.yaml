# A first scene. With no camera, one is fitted to the objects.
image: {size: [480, 400], background: white}
lights:
  - {type: ambient, intensity: 0.4}
  - {type: directional, direction: [-1, -2, -1], shadows: true}
objects:
  - {shape: plane, scale: 1.2, material: {texture: ../textures/wood.jpg}}
  - {mesh: meshes/vase.obj, material: {texture: ../textures/porcelain.png, roughness: 0.2}}
