# Lines and points have a width in pixels, take vertex colours, and hide behind surfaces.
image: {size: [480, 320]}
camera: {position: [2.6, 1.9, 4.4], look_at: [0, -0.2, 0], fov: 38}
objects:
  - {shape: sphere, scale: 1.7, material: {color: "#8d97a8"}}
  - name: cage
    line_width: 3
    point_size: 9
    material: {shading: unlit}
    mesh:
      positions:
        [[-1, -1, -1], [1, -1, -1], [1, -1, 1], [-1, -1, 1],
         [-1, 1, -1], [1, 1, -1], [1, 1, 1], [-1, 1, 1]]
      colors: [royalblue, red, magenta, dodgerblue, lime, yellow, white, cyan]
      lines: [[0, 1, 2, 3, 0], [4, 5, 6, 7, 4], [0, 4], [1, 5], [2, 6], [3, 7]]
      points: [0, 1, 2, 3, 4, 5, 6, 7]
  - name: grid  # one pixel wide
    material: {shading: unlit, color: "#8894a8"}
    instances: [{}, {rotate: [0, 90, 0]}]
    children:
      - mesh: {positions: [[0, -1.02, -3], [0, -1.02, 3]], lines: [[0, 1]]}
        instances:
          - {translate: [-3, 0, 0]}
          - {translate: [-2, 0, 0]}
          - {translate: [-1, 0, 0]}
          - {translate: [0, 0, 0]}
          - {translate: [1, 0, 0]}
          - {translate: [2, 0, 0]}
          - {translate: [3, 0, 0]}
