# What the small scenes share. It has no objects, so it is not drawn on its own.
image: {size: [480, 320]}
