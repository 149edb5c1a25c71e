"""Stage 1: from the space of each mesh to clip space."""
