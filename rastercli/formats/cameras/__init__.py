"""Files of calibrated cameras: raster's own, NeRF's and COLMAP's."""
