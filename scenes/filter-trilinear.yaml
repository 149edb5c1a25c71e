# Two levels, blended: no steps, but the footprint's long axis blurs both ways.
extends: filter-nearest.yaml
render: {filter: trilinear}
test: {debug: [mip]}
