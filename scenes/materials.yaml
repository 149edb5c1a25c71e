# Roughness grows to the right. From the top: metallic 1, 0.5 and 0.
image: {size: [480, 320], tonemap: neutral}
camera: {position: [0, 0, 20], look_at: [0, 0, 0], fov: 10.8}
environment: {map: ../textures/studio.hdr, intensity: 1.5}
objects:
  - {shape: sphere, translate: [-2.2, 1.1, 0], material: {color: "#e8a858", metallic: 1, roughness: 0.05}}
  - {shape: sphere, translate: [-1.1, 1.1, 0], material: {color: "#e8a858", metallic: 1, roughness: 0.25}}
  - {shape: sphere, translate: [0, 1.1, 0], material: {color: "#e8a858", metallic: 1, roughness: 0.5}}
  - {shape: sphere, translate: [1.1, 1.1, 0], material: {color: "#e8a858", metallic: 1, roughness: 0.75}}
  - {shape: sphere, translate: [2.2, 1.1, 0], material: {color: "#e8a858", metallic: 1, roughness: 1}}
  - {shape: sphere, translate: [-2.2, 0, 0], material: {color: "#e8a858", metallic: 0.5, roughness: 0.05}}
  - {shape: sphere, translate: [-1.1, 0, 0], material: {color: "#e8a858", metallic: 0.5, roughness: 0.25}}
  - {shape: sphere, translate: [0, 0, 0], material: {color: "#e8a858", metallic: 0.5, roughness: 0.5}}
  - {shape: sphere, translate: [1.1, 0, 0], material: {color: "#e8a858", metallic: 0.5, roughness: 0.75}}
  - {shape: sphere, translate: [2.2, 0, 0], material: {color: "#e8a858", metallic: 0.5, roughness: 1}}
  - {shape: sphere, translate: [-2.2, -1.1, 0], material: {color: "#e8a858", metallic: 0, roughness: 0.05}}
  - {shape: sphere, translate: [-1.1, -1.1, 0], material: {color: "#e8a858", metallic: 0, roughness: 0.25}}
  - {shape: sphere, translate: [0, -1.1, 0], material: {color: "#e8a858", metallic: 0, roughness: 0.5}}
  - {shape: sphere, translate: [1.1, -1.1, 0], material: {color: "#e8a858", metallic: 0, roughness: 0.75}}
  - {shape: sphere, translate: [2.2, -1.1, 0], material: {color: "#e8a858", metallic: 0, roughness: 1}}
