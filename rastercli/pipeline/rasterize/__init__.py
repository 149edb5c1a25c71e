"""Stage 3: from clipped primitives to the nearest one at each sample."""
