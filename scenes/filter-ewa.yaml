# Every texel in the footprint's ellipse, weighted by a Gaussian.
extends: filter-nearest.yaml
render: {filter: ewa}
