# Three panes pass through each other, so no order of drawing is right. Each sample sorts its own.
extends: bases/small.yaml
camera: {position: [1.5, 1.1, 2], look_at: [0, -0.03, 0], fov: 32}
render: {shading: unlit}
objects:
  - {shape: plane, material: {color: "#ff4030", opacity: 0.6}}
  - {shape: plane, rotate: [90, 0, 0], material: {color: "#2080ff", opacity: 0.6}}
  - {shape: plane, rotate: [0, 0, 90], material: {color: "#ffd020", opacity: 0.6}}
test: {debug: [overdraw]}
