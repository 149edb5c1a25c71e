# Taps along the footprint's long axis, on the finer level that its short axis picks.
extends: filter-nearest.yaml
render: {filter: anisotropic}
test: {debug: [mip, anisotropy]}
