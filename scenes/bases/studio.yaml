# A photographer's studio: soft boxes to reflect, and a key light that casts their shadow.
extends: small.yaml
image: {tonemap: neutral}
environment: {map: ../../textures/studio.hdr, intensity: 1}
lights:
  - {type: directional, direction: [3, -2.4, -2.6], intensity: 0.9, shadows: true}
