"""Meshes: the type, what makes and changes one, and the form that the kernels read."""
