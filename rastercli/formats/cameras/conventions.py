"""What reading and writing NeRF and COLMAP files have in common."""

import struct

from rastercli.scene.lens import Distortion

# Both centre the first pixel at (0.5, 0.5). OpenCV, and so `intrinsics`, centre it at (0, 0).
HALF_PIXEL = 0.5
DISTORTION = Distortion._fields  # they name them as OpenCV does

# COLMAP's lens models, each at its number, with the parameters of those that OpenCV's can hold.
COLMAP_MODELS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "OPENCV_FISHEYE": "",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
    "FOV": "",
    "SIMPLE_RADIAL_FISHEYE": "",
    "RADIAL_FISHEYE": "",
    "THIN_PRISM_FISHEYE": "",
    "RAD_TAN_THIN_PRISM_FISHEYE": "",
    "SIMPLE_DIVISION": "",
    "DIVISION": "",
    "SIMPLE_FISHEYE": "",
    "FISHEYE": "",
    "EUCM": "",
    "EQUIRECTANGULAR": "",
}

# The records of its binary files. A count comes before each list.
COLMAP_COUNT = struct.Struct("<Q")
COLMAP_CAMERA = struct.Struct("<IiQQ")  # id, model, width, height; then the parameters
COLMAP_IMAGE = struct.Struct("<I7dI")  # id, rotation, translation, camera; then name and keypoints
COLMAP_KEYPOINT = struct.Struct("<ddQ")  # x, y, point
