"""Teaches Numba our lanes, structs and buffers. Imported only when there is compiling to do."""
