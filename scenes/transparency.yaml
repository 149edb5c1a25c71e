# Three panes pass through each other, so no order of drawing is right. Each sample sorts its own.
extends: bases/small.yaml
image: {background: "#f4f2ee"}
camera: {position: [1.5, 1.1, 2], look_at: [0, -0.03, 0], fov: 32}
render: {shading: unlit}
objects:
  - {shape: plane, material: {color: "#e02818", opacity: 0.65}}
  - {shape: plane, rotate: [90, 0, 0], material: {color: "#1050e0", opacity: 0.65}}
  - {shape: plane, rotate: [0, 0, 90], material: {color: "#ffc400", opacity: 0.65}}
test: {debug: [overdraw]}
