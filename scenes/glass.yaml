# Left: opacity fades everything, reflections too. Right: transmission keeps them, as glass does.
extends: studio.yaml
camera: {position: [0, 0.8, 3], look_at: [0, 0.5, 0], fov: 29}
environment: {map: ../textures/studio.hdr, intensity: 2.5}
objects:
  - name: backdrop
    shape: plane
    scale: 4.8
    rotate: [90, 0, 0]
    translate: [0, 0.25, -1]
    material:
      shading: unlit
      color: "#383c44"
      layers: [{texture: {file: ../textures/checker.png, scale: 3}, opacity: 0.02}]
  - mesh: meshes/knot.obj
    translate: [-0.55, 0.45, 0]
    material: {color: "#60c0e0", roughness: 0.05, opacity: 0.04}
  - mesh: meshes/knot.obj
    translate: [0.55, 0.45, 0]
    material: {color: "#60c0e0", roughness: 0.05, transmission: 0.96}
