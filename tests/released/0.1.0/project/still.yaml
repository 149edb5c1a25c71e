image: {size: [24, 16], background: transparent}
environment: sky.png
materials: {painted: {texture: paint.png, bump_map: bumps.png}}
objects:
  - {name: ball, shape: sphere, material: painted}
  - {mesh: wedge.obj, translate: [0, 0, -1]}
test: {debug: [mip]}
