"""The scene model, with no I/O: objects, models, materials, lights and cameras."""
