"""A GLB file posed by the letter of the glTF specification, slowly and in float64."""

import json
import math
import struct

import numpy as np

WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def product(p, q):
    return np.append(
        p[3] * q[:3] + q[3] * p[:3] + np.cross(p[:3], q[:3]), p[3] * q[3] - p[:3] @ q[:3]
    )


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def local_matrix(node):
    if "matrix" in node:
        return np.reshape(node["matrix"], (4, 4)).T
    q, matrix = unit(np.array(node.get("rotation", (0, 0, 0, 1.0)))), np.eye(4)
    for axis, scale in enumerate(node.get("scale", (1, 1, 1))):
        matrix[:3, axis] = scale * product(product(q, np.eye(4)[axis]), q * (-1, -1, -1, 1))[:3]
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def sample(times, values, interpolation, is_rotation, time):
    keys = values.reshape(len(times), 3 if interpolation == "CUBICSPLINE" else 1, -1)
    points = keys[:, keys.shape[1] // 2]
    if not times[0] <= time < times[-1]:
        return points[0 if time < times[0] else -1]
    k = max(index for index, key in enumerate(times) if key <= time)
    a, b, span = points[k], points[k + 1], times[k + 1] - times[k]
    t = (time - times[k]) / span
    if interpolation == "STEP":
        return a
    if interpolation == "CUBICSPLINE":
        return (
            (2 * t**3 - 3 * t**2 + 1) * a
            + span * (t**3 - 2 * t**2 + t) * keys[k, 2]
            + (-2 * t**3 + 3 * t**2) * b
            + span * (t**3 - t**2) * keys[k + 1, 0]
        )
    if is_rotation:
        a, b = unit(a), unit(b) * math.copysign(1, a @ b)
        if (angle := math.acos(min(a @ b, 1))) > 1e-7:
            return (math.sin(angle * (1 - t)) * a + math.sin(angle * t) * b) / math.sin(angle)
    return (1 - t) * a + t * b


class Glb:
    def __init__(self, data):
        (size,) = struct.unpack_from("<I", data, 12)
        self.tree, self.binary = json.loads(data[20 : 20 + size]), data[28 + size :]

    def array(self, index):
        accessor = self.tree["accessors"][index]
        view, width = self.tree["bufferViews"][accessor["bufferView"]], WIDTHS[accessor["type"]]
        kind = np.dtype("bBhHiIf"[accessor["componentType"] - 5120])
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = view.get("byteStride", width * kind.itemsize), kind.itemsize
        rows = np.ndarray((accessor["count"], width), kind, self.binary, start, strides)
        return rows / (np.iinfo(kind).max if accessor.get("normalized") else np.float64(1))

    def nodes_at(self, clip, time):
        nodes, animation = [dict(one) for one in self.tree["nodes"]], self.tree["animations"][clip]
        for channel in animation["channels"]:
            sampler, target = animation["samplers"][channel["sampler"]], channel["target"]
            nodes[target["node"]][target["path"]] = sample(
                self.array(sampler["input"])[:, 0],
                self.array(sampler["output"]),
                sampler.get("interpolation"),
                target["path"] == "rotation",
                time,
            )
        return nodes

    def pose(self, clip, time):
        """For each primitive in the scene: its matrix, and its attributes at each corner."""
        nodes, matrices, order = self.nodes_at(clip, time), {}, []

        def visit(index, above):
            matrices[index] = above @ local_matrix(nodes[index])
            order.append(index)
            for child in nodes[index].get("children", ()):
                visit(child, matrices[index])

        scene = self.tree["scenes"][0]["nodes"]
        for root in scene:
            visit(root, np.eye(4))
        drawn = [index for index in order if "mesh" in nodes[index]]
        inner = {child for node in nodes for child in node.get("children", ())}
        for root in set(range(len(nodes))) - inner - set(scene):
            visit(root, np.eye(4))
        return [
            (
                np.eye(4) if "skin" in nodes[index] else matrices[index],
                self.corners(primitive, nodes[index], matrices),
            )
            for index in drawn
            for primitive in self.tree["meshes"][nodes[index]["mesh"]]["primitives"]
        ]

    def corners(self, primitive, node, matrices):
        values = {name: self.array(index) for name, index in primitive["attributes"].items()}
        weights = node.get("weights", self.tree["meshes"][node["mesh"]].get("weights", ()))
        for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
            for name, index in target.items():
                values[name][:, :3] += weight * self.array(index)
        order = np.arange(len(values["POSITION"]))
        if "indices" in primitive:
            order = self.array(primitive["indices"])[:, 0].astype(int)
        if "skin" in node:
            is_mirrored = self.skin(values, self.tree["skins"][node["skin"]], matrices)
            for triangle in order.reshape(-1, 3):
                if sum(is_mirrored[triangle]) >= 2:
                    triangle[1], triangle[2] = triangle[2], triangle[1]
        return {name: rows[order] for name, rows in values.items()}

    def skin(self, values, skin, matrices):
        binds = self.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
        joints = np.array([matrices[joint] for joint in skin["joints"]]) @ binds
        sets = [name[-1] for name in values if name.startswith("JOINTS")]
        chosen, weights = (
            np.hstack([values[kind + n] for n in sets]) for kind in ("JOINTS_", "WEIGHTS_")
        )
        weights /= weights.sum(axis=1, keepdims=True)
        blend = np.einsum("vk,vkij->vij", weights, joints[chosen.astype(int)])
        linear = blend[:, :3, :3]
        values["POSITION"] = np.einsum("vij,vj->vi", linear, values["POSITION"]) + blend[:, :3, 3]
        if "NORMAL" in values:
            values["NORMAL"] = unit(
                np.einsum("vji,vj->vi", np.linalg.inv(linear), values["NORMAL"])
            )
        if "TANGENT" in values:
            tangents = values["TANGENT"]
            tangents[:, :3] = unit(np.einsum("vij,vj->vi", linear, tangents[:, :3]))
            tangents[:, 3] *= np.sign(np.linalg.det(linear))
        return (weights * (np.linalg.det(joints) < 0)[chosen.astype(int)]).sum(axis=1) > 0.5
