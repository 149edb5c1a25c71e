# A photographer's studio: soft boxes to reflect, and a key light that casts their shadow.
# Other scenes extend this one, and put their own objects in it.
image: {size: [480, 320], tonemap: neutral}
environment: {map: ../textures/studio.hdr, intensity: 1}
lights:
  - {type: directional, direction: [3, -2.4, -2.6], intensity: 0.9, shadows: true}
objects:
  - mesh: meshes/knot.obj
    material: {color: "#f0c070", metallic: 1, roughness: 0.25}
