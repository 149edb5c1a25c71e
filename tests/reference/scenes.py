"""Small scenes as dicts, and ways to draw them."""

import hashlib
import json
import textwrap

import numpy as np
from PIL import Image

from rastercli import Renderer, load_scene
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot

MATTE = {"specular": 0}
SQUARE_UVS = [[0, 0], [1, 0], [1, 1], [0, 1]]


def draw(scene, *data):
    return Renderer(scene).render(data=data)


def array(scene, name):
    return draw(scene, name).data[name]


def linear(scene):
    """Rows x columns x 4 in linear light, multiplied by alpha."""
    scene = load_scene(scene)
    return render(load_snapshot(scene), scene.camera, linear=True).whole().linear.astype(np.float64)


def centre(scene):
    """The linear colour of the middle pixel."""
    image = linear(scene)
    return image[image.shape[0] // 2, image.shape[1] // 2, :3]


def merged(scene, **sections):
    """The scene with more keys. Mappings merge, one level deep."""
    result = dict(scene)
    for key, value in sections.items():
        result[key] = result.get(key, {}) | value if isinstance(value, dict) else value
    return result


def unlit(size, camera, objects, **sections):
    """One sample a pixel, on nothing."""
    image = {"size": size, "samples": 1, "background": "transparent"}
    scene = {"image": image, "camera": camera, "render": {"shading": "unlit"}, "objects": objects}
    return merged(scene, **sections)


def lit(size, camera, objects, **sections):
    return merged(unlit(size, camera, objects, render={"shading": "lit"}), **sections)


def on_screen(size, objects, **sections):
    """A scene whose coordinates are column, row and depth, from the image's top-left corner."""
    camera = {
        "camera_to_world": np.eye(4),
        "axes": "opencv",
        "projection": "orthographic",
        "frustum": {"left": 0, "right": size[0], "bottom": -size[1], "top": 0},
        "near": 0,
        "far": 100,
    }
    return merged(unlit(size, camera, objects), **sections)


def from_above(height, **keys):
    """An orthographic camera with +X to the right and -Z at the top."""
    pose = {"position": [0, 50, 0], "direction": [0, -1, 0], "up": [0, 0, -1]}
    return pose | {"projection": "orthographic", "height": height} | keys


def floor(material=MATTE, **keys):
    return {"shape": "plane", "material": material, **keys}


def with_depth(points, depth=1.0):
    points = np.asarray(points, float)
    return points if points.shape[-1] == 3 else np.insert(points, 2, depth, axis=-1)


def triangles(corners, material=None, **attributes):
    """An object of separate triangles. Attributes have a value for each corner."""
    positions = with_depth(corners).reshape(-1, 3)
    mesh = {name: np.reshape(one, (len(positions), -1)) for name, one in attributes.items()}
    mesh |= {"positions": positions, "faces": np.arange(len(positions)).reshape(-1, 3)}
    return {"mesh": mesh, "material": material or {}}


def quad(corners, material=None, **attributes):
    mesh = {"positions": corners, "faces": [[0, 1, 2], [0, 2, 3]], "uvs": SQUARE_UVS}
    return {"mesh": mesh | attributes, "material": material or {}}


def pane(size, material=None, depth=1.0, **attributes):
    """Fills an `on_screen` image and faces the camera, with its texture upright."""
    width, height = size
    corners = [[0, height], [width, height], [width, 0], [0, 0]]
    return quad(with_depth(corners, depth), material, **attributes)


def picture(folder, pixels):
    """Saves rows x columns (x channels), top row first: floats as PFM, whole numbers as PNG."""
    pixels = np.asarray(pixels)
    path = folder / hashlib.sha256(pixels.tobytes() + bytes(pixels.ndim)).hexdigest()[:12]
    if pixels.dtype.kind == "f":
        kind = "PF" if pixels.ndim == 3 else "Pf"
        header = f"{kind}\n{pixels.shape[1]} {pixels.shape[0]}\n-1\n".encode()
        path.with_suffix(".pfm").write_bytes(header + pixels[::-1].astype("<f4").tobytes())
        return str(path.with_suffix(".pfm"))
    Image.fromarray(pixels.astype(np.uint8)).save(path.with_suffix(".png"))
    return str(path.with_suffix(".png"))


def plain(folder, *channels):
    """A picture of one colour."""
    return picture(folder, np.full((4, 4, len(channels)), channels).squeeze())


def gltf(folder, attributes, **document):
    """Saves a glTF file whose one mesh is separate triangles, from each attribute's rows."""
    arrays = [np.asarray(rows, "<f4") for rows in attributes.values()]
    (folder / "model.bin").write_bytes(b"".join(rows.tobytes() for rows in arrays))
    starts = np.cumsum([0, *(rows.nbytes for rows in arrays)]).tolist()
    floats = {"bufferView": 0, "componentType": 5126, "count": len(arrays[0])}
    document = {"nodes": [{"mesh": 0}]} | document
    document |= {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": list(range(len(document["nodes"])))}],
        "meshes": [{"primitives": [{"attributes": {key: n for n, key in enumerate(attributes)}}]}],
        "accessors": [
            floats | {"byteOffset": start, "type": f"VEC{rows.shape[1]}"}
            for start, rows in zip(starts, arrays, strict=False)
        ],
        "bufferViews": [{"buffer": 0, "byteLength": starts[-1]}],
        "buffers": [{"uri": "model.bin", "byteLength": starts[-1]}],
    }
    (folder / "model.gltf").write_text(json.dumps(document))
    return str(folder / "model.gltf")


def art(scene):
    """The image as text: a dot for nothing, and else the object's number."""
    rows = array(scene, "object")
    return "\n".join(" ".join(str(number or ".") for number in row) for row in rows)


def drawn(text):
    return textwrap.dedent(text).strip()
