# From the left: as it is, and then with more and more of one extension.
# From the top: clearcoat, sheen, iridescence, anisotropy, and ior.
image: {size: [400, 480], tonemap: neutral}
camera: {position: [0, 0, 30], look_at: [0, 0, 0], fov: 10.8}
environment: {map: ../textures/studio.hdr, intensity: 1.5}
lights: [{type: directional, direction: [2, -2, -3], intensity: 0.6}]
materials:
  paint: {color: "#a01818", roughness: 0.7}
  cloth: {color: "#182868", roughness: 1, specular: 0}
  steel: {color: "#909090", metallic: 1, roughness: 0.25}
  stone: {color: "#104030", roughness: 0.15}
objects:
  - material: paint
    translate: [0, 2.2, 0]
    children:
      - {shape: sphere, translate: [-1.65, 0, 0]}
      - {shape: sphere, translate: [-0.55, 0, 0], adjust: {clearcoat: {factor: 1, roughness: 0.3}}}
      - {shape: sphere, translate: [0.55, 0, 0], adjust: {clearcoat: 1}}
      - shape: sphere
        translate: [1.65, 0, 0]
        adjust: {clearcoat: {factor: 1, normal_map: {file: ../textures/bricks_normal.jpg, strength: 0.5}}}
  - material: cloth
    translate: [0, 1.1, 0]
    children:
      - {shape: sphere, translate: [-1.65, 0, 0]}
      - {shape: sphere, translate: [-0.55, 0, 0], adjust: {sheen: {color: white, roughness: 0.25}}}
      - {shape: sphere, translate: [0.55, 0, 0], adjust: {sheen: "#90b0ff"}}
      - {shape: sphere, translate: [1.65, 0, 0], adjust: {sheen: {color: "#ff8060", roughness: 0.8}}}
  - material: steel
    children:
      - {shape: sphere, translate: [-1.65, 0, 0]}
      - {shape: sphere, translate: [-0.55, 0, 0], adjust: {iridescence: {factor: 1, ior: 1.8, thickness: 200}}}
      - {shape: sphere, translate: [0.55, 0, 0], adjust: {iridescence: {factor: 1, ior: 1.8, thickness: 300}}}
      - {shape: sphere, translate: [1.65, 0, 0], adjust: {iridescence: {factor: 1, ior: 1.8, thickness: 420}}}
  - material: steel
    translate: [0, -1.1, 0]
    children:
      - {shape: sphere, translate: [-1.65, 0, 0]}
      - {shape: sphere, translate: [-0.55, 0, 0], adjust: {anisotropy: 0.4}}
      - {shape: sphere, translate: [0.55, 0, 0], adjust: {anisotropy: 0.8}}
      - {shape: sphere, translate: [1.65, 0, 0], adjust: {anisotropy: {factor: 0.8, rotate: 90}}}
  - material: stone
    translate: [0, -2.2, 0]
    children:
      - {shape: sphere, translate: [-1.65, 0, 0]}
      - {shape: sphere, translate: [-0.55, 0, 0], adjust: {ior: 1.9}}
      - {shape: sphere, translate: [0.55, 0, 0], adjust: {ior: 2.42}}
      - {shape: sphere, translate: [1.65, 0, 0], adjust: {ior: 2.42, specular_color: "#ffb040"}}
