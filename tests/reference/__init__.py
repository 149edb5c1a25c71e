"""Slow, plain models of what raster should draw. Only `scenes` and `digests` use it."""
