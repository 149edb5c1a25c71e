"""Formats that a native library reads, in a process of its own."""
