"""Ear clipping, for polygons that no fan covers.

It is a kernel because a C++ compiler may fuse multiply-adds, and the last bit decides whether
three corners are in line. Pixels depend on which triangles come out and in what order, so each
choice, and the form of each product, is that of Mapbox's earcut (ISC licence) as mapbox-earcut
2.1.0 runs it on x86-64. tests/mesh/test_polygons.py holds it to that.
"""
