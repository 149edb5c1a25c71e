# One small model, where start-up is most of the time.
image: {size: [512, 512], samples: 4, background: "#607080"}
camera: {position: [1.3, 1.1, 1.4], look_at: [0, 0.5, 0], fov: 35, near: 0.1, far: 20}
render: {shading: unlit, filter: trilinear}
objects:
  - mesh: ../../scenes/meshes/vase.obj
    material: {texture: ../../textures/porcelain.png}
