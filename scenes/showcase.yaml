# A terrace by the sea, made only of the project's own meshes and textures.
image: {size: [1280, 720], samples: 8, background: environment, tonemap: neutral}
camera: {position: [0.9, 1.2, 5], look_at: [-0.15, 1.06, 0], fov: 39}

environment: {map: ../textures/evening.hdr, intensity: 0.8}
lights:
  - {type: directional, direction: [5, -2, -1.5], color: "#ffe8c8", intensity: 3.4, shadows: true}

materials:
  floor:
    opacity: 0.8  # lets the mirrored terrace show through
    texture: &tiles {file: ../textures/tiles.jpg, scale: [2.6, 12.1], rotate: 45}
    normal_map: {<<: *tiles, file: ../textures/tiles_normal.png, strength: 0.5}
    roughness_map: {<<: *tiles, file: ../textures/tiles_roughness.png}
  wall:
    color: "#a0b4c0"
    texture: &bricks {file: ../textures/bricks.jpg, scale: [20, 3]}
    normal_map: {<<: *bricks, file: ../textures/bricks_normal.jpg}
    occlusion_map: {<<: *bricks, file: ../textures/bricks_occlusion.png}
    roughness: 0.85
  pier:
    color: "#d0e0e8"
    texture: {<<: *bricks, scale: 0.5}
    displacement:
      map: {file: ../textures/bricks_height.png, scale: 0.5}
      scale: 0.04
      triangles: 150000
    roughness: 0.85
  sea:
    color: "#0a4c70"
    bump_map: {file: ../textures/marble.jpg, scale: 90, rotate: 40, strength: 0.6}
    roughness: 0.12
    specular: 0.5
  crate:
    color: "#e0e0e0"
    texture: ../textures/wood.jpg
    normal_map: ../textures/wood_normal.jpg
    layers: [{texture: {file: ../textures/logo.png, wrap: clamp, scale: 1.25, offset: -0.125}}]
    specular: 0.5
  marble: {texture: ../textures/marble.jpg, roughness: 0.35}
  kerb: {color: "#d0d0d0", texture: {file: ../textures/marble.jpg, scale: [14, 0.5]}}
  beam: {color: "#98a0b8", texture: {file: ../textures/wood.jpg, scale: [1, 0.12]}}
  gold: {color: "#ffe09c", metallic: 1, roughness: 0.18}
  porcelain: {texture: ../textures/porcelain.png, roughness: 0.1}
  glass: {color: "#089888", transmission: 0.65, roughness: 0.1}

objects:
  - {name: sea, shape: plane, scale: 4000, translate: [0, -4, 0], material: sea}
  - {name: floor, shape: plane, scale: [4.8, 1, 22.4], translate: [-0.2, 0, -5.2], material: floor}
  - name: terrace
    # The floor's reflection is the rasterizer's old trick: a second copy, upside down.
    instances: [{}, {scale: [1, -1, 1]}]
    children:
      - name: lengthwise
        rotate: [0, -90, 0]
        translate: [0, 0, -5.2]
        children:
          - {shape: cube, scale: [22.4, 0.08, 0.8], translate: [0, 0.04, 2.25], material: kerb}
          - {shape: cube, scale: [22.4, 0.22, 0.3], translate: [0, 3.19, 2.2], material: beam}
          - shape: plane
            scale: [22.4, 1, 3.5]
            rotate: [90, 0, 0]
            translate: [0, 1.75, -2.2]
            material: wall
      - name: bay
        instances:
          - {translate: [0, 0, 2.7]}
          - {translate: [0, 0, -0.4]}
          - {translate: [0, 0, -3.5]}
          - {translate: [0, 0, -6.6]}
          - {translate: [0, 0, -9.7]}
          - {translate: [0, 0, -12.8]}
          - {translate: [0, 0, -15.9]}
        children:
          - {mesh: meshes/column.obj, translate: [-2.2, 0.08, 0], material: marble}
          - {shape: cube, scale: [5, 0.16, 0.1], translate: [-0.3, 3.38, 0], material: beam}
          - {shape: cube, scale: [5, 0.16, 0.1], translate: [-0.3, 3.38, 1.55], material: beam}
      - name: sculpture
        rotate: [0, 48, 0]
        translate: [0.5, 0, 0.85]
        children:
          - {shape: cube, scale: [0.54, 0.56, 0.54], translate: [0, 0.28, 0], material: pier}
          - {shape: cube, scale: [0.76, 0.06, 0.76], translate: [0, 0.6, 0], material: marble}
          - mesh: meshes/knot.obj
            scale: 1.1
            rotate: [0, -45, 0]
            translate: [0, 1.085, 0]
            material: gold
      - name: fern on a crate
        rotate: [0, -25, 0]
        translate: [1.68, 0, 0.95]
        children:
          - {mesh: meshes/rounded_box.obj, scale: 0.52, translate: [0, 0.26, 0], material: crate}
          - {mesh: meshes/plant.obj, scale: 0.85, translate: [0, 0.52, 0]}
      - {mesh: meshes/plant.obj, scale: 1.15, translate: [-2.2, 0.08, 0.45]}
      - {mesh: meshes/vase.obj, scale: 1.1, translate: [-0.95, 0, 0.45], material: porcelain}
      - {shape: sphere, scale: 0.4, translate: [-0.3, 0.2, 1.15], material: glass}
