# Four views from one load. Add --data depth,normal,object,camera for arrays that match each image.
extends: studio.yaml
image: {size: [240, 160]}
camera: {look_at: [0, 0.22, 0], position: [0, 1.5, 3.1], fov: 33}
views: {orbit: {count: 4, elevation: 25}}
objects:
  - name: stand
    shape: cylinder
    scale: [2, 0.08, 2]
    translate: [0, -0.04, 0]
    material: {color: "#8a909a"}
  - mesh: meshes/vase.obj
    translate: [-0.4, 0, -0.25]
    material: {texture: ../textures/porcelain.png, roughness: 0.15}
  - mesh: meshes/knot.obj
    scale: 0.7
    rotate: [0, 30, 0]
    translate: [0.45, 0.29, 0]
    material: {color: "#ffd88c", metallic: 1, roughness: 0.3}
  - mesh: meshes/rounded_box.obj
    scale: 0.35
    translate: [-0.15, 0.175, 0.55]
    material: {color: "#e2583e"}
test: {debug: [depth, normal, object]}
