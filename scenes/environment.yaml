# One HDR picture is the background, the light and the reflection. Roughness blurs the reflection.
image: {size: [480, 320], background: environment, tonemap: neutral}
camera: {position: [0, -0.55, 3.7], look_at: [0, 0.25, 0], fov: 38}
environment: ../textures/sky.hdr
objects:
  - {shape: sphere, translate: [-1.15, 0, 0], material: {metallic: 1, roughness: 0}}
  - {shape: sphere, material: {metallic: 1, roughness: 0.3}}
  - {shape: sphere, translate: [1.15, 0, 0], material: {color: "#d0d0d0", specular: 0}}
