"""The four stages: transform, clip, rasterize and shade. Start at draw.py."""
