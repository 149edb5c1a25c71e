# Sixteen samples: seventeen levels, still shaded once a pixel for each triangle.
extends: samples-1.yaml
image: {samples: 16}
