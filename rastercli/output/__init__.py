"""Image writers, debug pictures and data files."""
