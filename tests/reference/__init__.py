"""Slow, plain models of what the renderer should do. Only `scenes` and `digests` use it."""
