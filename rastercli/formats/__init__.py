"""The readers: one for each format, from bytes to the types of scene/."""
