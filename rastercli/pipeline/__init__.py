"""The stages, a file each. Start at run.py. Nothing here opens a file or prints."""
