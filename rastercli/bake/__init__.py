"""`raster bake`: an object's occlusion or light, as a texture.

target    which triangles, and where they lie in texture space
texels    those rasterized: a point on a triangle for each texel that they touch
shade     what the scene's rays and lights find at those points
padding   values for all the other texels
files     the map as a file
"""
