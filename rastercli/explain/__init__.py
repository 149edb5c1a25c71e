"""`raster explain`: one pixel, followed through the real pipeline."""
