# From the same place with no divide: equal columns stay equal, and parallel lines stay parallel.
extends: perspective.yaml
camera: {projection: orthographic, height: 8.4, look_at: [0, 1.3, 0]}
