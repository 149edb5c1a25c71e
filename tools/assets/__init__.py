"""Recipes for textures and meshes.

They use hashes for chance and core/portable.py for maths, so they give the same values on any
machine. Pictures are floats from 0 to 1, as their files code them: sRGB for colour, linear for
data. A point in a picture is (x, y) from its top-left corner.
"""
