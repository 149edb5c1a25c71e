"""raster timed and compared beside its peers: `python -m benchmarks --help`."""
