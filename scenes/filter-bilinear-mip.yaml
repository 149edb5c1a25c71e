# The nearest mip level: the noise is gone, but the blur grows in steps.
extends: filter-nearest.yaml
render: {filter: bilinear-mip}
test: {debug: [mip]}
