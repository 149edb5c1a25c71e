"""What a scene holds, in figures and names: the work of `raster info`."""
