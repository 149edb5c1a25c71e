"""How near raster's images are to llvmpipe's and to an ideal, for `quality` and the tests."""
