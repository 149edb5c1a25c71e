# Interpolating u and v straight across the screen folds the grid along the diagonal.
extends: interpolation-correct.yaml
render: {interpolation: affine}
