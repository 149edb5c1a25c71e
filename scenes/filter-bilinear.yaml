# Four texels of level 0: no help once a pixel covers more than four.
extends: filter-nearest.yaml
render: {filter: bilinear}
