"""Rays, which answer one question for a shader: is that direction open?

Sixteen points each send a ray in about the same direction, and those go through a tree over the
instances and a tree for each mesh together. A lane's answer never depends on the other lanes.
Lengths are in scene space, where the whole scene is about one unit across and lies at the origin.
"""
