# A glTF clip, played by views.frames. A skin bends the spine, and morph targets puff the fish up.
extends: studio.yaml
image: {size: [240, 180]}
camera: {position: [1.15, 0.9, 2.55], look_at: [-0.1, -0.01, 0], fov: 28}
views: {frames: {fps: 1.8}}
lights:
  - {type: directional, direction: [-0.4, -3, -1], intensity: 0.6, shadows: true}
objects:
  - {mesh: meshes/pufferfish.gltf, animation: Swim}
  - {shape: plane, scale: 60, translate: [0, -0.5, 0], material: {color: "#3f8fa8", roughness: 1}}
