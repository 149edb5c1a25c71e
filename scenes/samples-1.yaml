# One sample a pixel: each is in or out, so edges are stairs and thin blades break up.
image: {size: [120, 80], samples: 1}
camera: {position: [0, 0, 1], look_at: [0, 0, 0], projection: orthographic, height: 80}
render: {shading: unlit}
objects:
  - mesh: {positions: [[0, 0, 0], [108, 0, 0], [108, 5, 0]], faces: [[0, 1, 2]]}
    material: {color: "#ffd88a"}
    instances:
      - {rotate: [0, 0, 1], translate: [-54, -35, 0]}
      - {rotate: [0, 0, 8], translate: [-54, -32, 0]}
      - {rotate: [0, 0, 15], translate: [-54, -29, 0]}
      - {rotate: [0, 0, 22], translate: [-54, -26, 0]}
      - {rotate: [0, 0, 29], translate: [-54, -23, 0]}
