"""Textures: decoding, mip chains and the filters that sample them."""
