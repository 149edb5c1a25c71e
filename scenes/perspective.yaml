# Perspective divides by depth: equal columns shrink, and parallel lines meet.
image: {size: [480, 320]}
camera: {position: [3.4, 5.6, 11.8], look_at: [0, 0.15, 1.2], fov: 41}
lights:
  - {type: ambient, color: "#dfe8ff", intensity: 0.35}
  - {type: directional, direction: [3, -5, -2], color: "#fff2dc", intensity: 0.85, shadows: true}
objects:
  - shape: plane
    scale: [6, 1, 12]
    material: {texture: {file: ../textures/tiles.jpg, scale: [1.5, 3]}}
  - instances: [{translate: [-2, 0, 0]}, {translate: [2, 0, 0]}]
    children:
      - mesh: meshes/column.obj
        material: {color: "#e8a060"}
        instances:
          - {translate: [0, 0, -5]}
          - {translate: [0, 0, -2.5]}
          - {translate: [0, 0, 0]}
          - {translate: [0, 0, 2.5]}
          - {translate: [0, 0, 5]}
