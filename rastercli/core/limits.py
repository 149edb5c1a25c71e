"""The sizes past which input is refused."""

IMAGE_SIDE = 32_768
TEXTURE_SIDE = 16_384
FRAME_TRIANGLES = 2_000_000_000  # so that a triangle's number in the frame fits 32 bits
SCENE_BYTES = 256 * 2**20
SCENE_DEPTH = 100
SCENE_VALUES = 20_000_000
MODEL_DEPTH = 250  # of a tree that is walked by recursion
MODEL_NODES = 500_000
ARCHIVE_BYTES = 2**30  # unpacked
ARCHIVE_FILES = 100_000
THREADS = 1024
LARGEST = 3.4e38  # of a scene's numbers: float32's range, which is what kernels work in
