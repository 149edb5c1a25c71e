"""From a point on a primitive to the light that leaves it. Nothing here knows of a screen.

Start at surface.py. Directions and offsets are in world space, unless their names say otherwise.
"""
