"""What `--data` and `--debug` can ask for. Imports nothing, so that `--help` is quick."""

ARRAYS = (
    "depth",
    "mip",
    "anisotropy",
    "uv",
    "normal",
    "position",
    "barycentric",
    "object",
    "triangle",
    "overdraw",
)
DATA_SUFFIXES = {"npy": ".npy", "exr": ".exr", "png16": ".png"}

# The arrays that each picture is made from. "object" tells where nothing was drawn.
PICTURE_SOURCES = {
    "depth": {"depth", "object"},
    "mip": {"mip", "object"},
    "anisotropy": {"anisotropy", "object"},
    "uv": {"uv", "object"},
    "normal": {"normal"},
    "position": {"position"},
    "barycentric": {"barycentric"},
    "object": {"object"},
    "triangle": {"triangle", "object"},
    "overdraw": {"overdraw"},
    "wireframe": {"edge_distance"},
    "tiles": {"traversal"},
    "uv-layout": set(),
}
PICTURES = tuple(PICTURE_SOURCES)
