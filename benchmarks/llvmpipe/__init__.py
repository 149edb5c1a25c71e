"""Scenes drawn by Mesa's llvmpipe, through moderngl over EGL.

raster reads the scene and its meshes. The camera, the image decoding, the mip chains and all the
drawing are independent of it.
"""
