extends: still.yaml
views:
  - {name: near, position: [1, 1, 2], look_at: [0, 0, 0], up: [0, 1, 0], fov: 50, far: 9}
  - {name: flat, projection: orthographic, height: 2, azimuth: 30}
  - {name: off centre, position: [0, 0, 3], near: 1, frustum: {left: -0.3, right: 0.3, bottom: -0.2, top: 0.2}}
  - axes: opencv
    intrinsics: {fx: 30, fy: 30, cx: 11.5, cy: 7.5}
    world_to_camera: [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 3], [0, 0, 0, 1]]
test: {debug: []}
