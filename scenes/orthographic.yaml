# From the same place with no divide: equal columns stay equal, and parallel lines stay parallel.
extends: perspective.yaml
camera: {projection: orthographic, height: 9.6}
