"""The scene model, its YAML reader and the camera."""
