"""3MF, with its materials and production extensions."""
