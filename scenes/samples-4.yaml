# Four samples, the default: five levels of coverage.
extends: samples-1.yaml
image: {samples: 4}
