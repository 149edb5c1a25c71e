"""A reader for each kind of image file. Each has `read(Encoded) -> Decoded`."""
