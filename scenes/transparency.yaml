# Three panes pass through each other, so no order of drawing is right. Each sample sorts its own.
image: {size: [480, 320]}
camera: {position: [1.5, 1.1, 2], look_at: [0, -0.03, 0], fov: 32}
render: {shading: unlit}
objects:
  - {shape: plane, material: {color: "#ff4030", opacity: 0.6}}
  - {shape: plane, rotate: [90, 0, 0], material: {color: "#2080ff", opacity: 0.6}}
  - {shape: plane, rotate: [0, 0, 90], material: {color: "#ffd020", opacity: 0.6}}
  - name: backdrop
    shape: plane
    scale: 12
    rotate: [70, 37, 0]
    translate: [-1.2, -0.9, -1.6]
    material:
      color: "#20242b"
      layers: [{texture: {file: ../textures/checker.png, scale: 6}, opacity: 0.07}]
