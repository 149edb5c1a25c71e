"""Meshes and their materials: the types, the built-in shapes and a reader for each format."""
