# From the left: thin and tinted, frosted, solid, and solid with a colour that deepens with depth.
image: {size: [480, 180], tonemap: neutral}
camera: {position: [0, 0, 9], look_at: [0, 0, 0], fov: 11}
environment: {map: ../textures/studio.hdr, intensity: 1.5}
materials:
  glass: {roughness: 0, transmission: {tint: 1, blur: 1}}
objects:
  - name: backdrop
    shape: plane
    scale: 6
    rotate: [90, 0, 0]
    translate: [0, 0, -1]
    material: {shading: unlit, texture: {file: ../textures/uv_grid.png, scale: 2}}
  - material: glass
    children:
      - {shape: sphere, translate: [-1.65, 0, 0], adjust: {color: "#ffd890"}}
      - {shape: sphere, translate: [-0.55, 0, 0], adjust: {roughness: 0.4}}
      - {shape: sphere, translate: [0.55, 0, 0], adjust: {volume: 0.4}}
      - {shape: sphere, translate: [1.65, 0, 0], adjust: {volume: {thickness: 0.4, color: "#70e0d0", distance: 0.5}}}
