"""`raster export`: the files of a batch, described as NeRF, COLMAP or COCO tools expect."""
