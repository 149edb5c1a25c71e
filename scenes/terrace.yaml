# A terrace by the sea, with traced occlusion and soft shadows. It borrows only sky and materials.
extends: showcase.yaml
image: {size: [480, 270], samples: 4}
camera: {position: [0.75, 1.25, 4.7], look_at: [-0.1, 0.92, 0], fov: 36}

render: {occlusion: {distance: 1.5, rays: 64}}
environment: {intensity: 0.95}
lights:
  - {type: directional, direction: [5, -2.1, -1.6], color: "#ffe8c8", intensity: 3, shadows: true, size: 3}

materials:
  paving:
    color: "#ece2d2"
    texture: {file: ../textures/marble.jpg, scale: [2.6, 12.1], rotate: 20}
    normal_map: {file: ../textures/tiles_normal.png, scale: [2, 9.3]}
    roughness: 0.55
  jade: {color: "#0c8878", roughness: 0.12}

objects:
  - {name: sea, shape: plane, scale: 4000, translate: [0, -4, 0], material: sea}
  - {name: floor, shape: plane, scale: [4.8, 1, 22.4], translate: [-0.2, 0, -5.2], material: paving}
  - name: lengthwise
    rotate: [0, -90, 0]
    translate: [0, 0, -5.2]
    children:
      - {shape: cube, scale: [22.4, 0.08, 0.8], translate: [0, 0.04, 2.25], material: kerb}
      - {shape: cube, scale: [22.4, 0.22, 0.3], translate: [0, 3.19, 2.2], material: beam}
      - {shape: plane, scale: [22.4, 1, 3.5], rotate: [90, 0, 0], translate: [0, 1.75, -2.2], material: wall}
  - name: bay
    instances:
      - {translate: [0, 0, 2.7]}
      - {translate: [0, 0, -0.4]}
      - {translate: [0, 0, -3.5]}
      - {translate: [0, 0, -6.6]}
      - {translate: [0, 0, -9.7]}
      - {translate: [0, 0, -12.8]}
      - {translate: [0, 0, -15.9]}
    children:
      - {mesh: meshes/column.obj, translate: [-2.2, 0.08, 0], material: marble}
      - {shape: cube, scale: [5, 0.16, 0.1], translate: [-0.3, 3.38, 0], material: beam}
      - {shape: cube, scale: [5, 0.16, 0.1], translate: [-0.3, 3.38, 1.55], material: beam}
  - name: sculpture
    rotate: [0, 48, 0]
    translate: [0.42, 0, 0.7]
    children:
      - {shape: cube, scale: [0.54, 0.56, 0.54], translate: [0, 0.28, 0], material: pier}
      - {shape: cube, scale: [0.76, 0.06, 0.76], translate: [0, 0.6, 0], material: marble}
      - {mesh: meshes/knot.obj, scale: 1.1, rotate: [0, -45, 0], translate: [0, 1.085, 0], material: gold}
  - name: fern on a crate
    rotate: [0, -25, 0]
    translate: [1.6, 0, 0.6]
    children:
      - {mesh: meshes/rounded_box.obj, scale: 0.52, translate: [0, 0.26, 0], material: crate}
      - {mesh: meshes/plant.obj, scale: 0.85, translate: [0, 0.52, 0]}
  - {mesh: meshes/plant.obj, scale: 1.15, translate: [-2.1, 0.08, 0.3]}
  - {mesh: meshes/vase.obj, scale: 1.1, translate: [-0.95, 0, 0.35], material: porcelain}
  - {shape: sphere, scale: 0.36, translate: [-0.42, 0.18, 0.85], material: jade}
