# Bilinear filtering blends the four nearest texels, in linear light.
extends: magnify-nearest.yaml
render: {filter: bilinear}
