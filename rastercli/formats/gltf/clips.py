"""glTF animations as clips. Nothing of one is read or checked until it is used."""

from collections import defaultdict
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.core.classes import dataclass
from rastercli.core.files import LoadLog
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import Document
from rastercli.formats.gltf.primitives import Vertices
from rastercli.formats.source import quoted
from rastercli.scene.keyframes import Channel, Interpolation, Keyframes, Track
from rastercli.scene.model import Clip, Node

if TYPE_CHECKING:
    from rastercli.mesh.deform import Deformable, MorphTarget

_TYPES = {"translation": "VEC3", "rotation": "VEC4", "scale": "VEC3", "weights": "SCALAR"}


class Animations:
    """A file's animations. It keeps the document, and what has been decoded from it."""

    def __init__(
        self,
        document: Document,
        nodes: tuple[Node, ...],
        places: dict[int, int],
        primitives: dict["Deformable", schema.Primitive],
    ) -> None:
        self.document, self.nodes, self.places = document, nodes, places
        self.primitives = primitives
        self.decoded = AssetCache()

    def clips(self) -> tuple[Clip, ...]:
        stored = self.document.gltf.animations
        clips = []
        for index, tree in enumerate(stored if isinstance(stored, list) else [stored]):
            name = schema.name_of(tree.get("name") if isinstance(tree, dict) else None)
            label = f"the animation {quoted(name)}" if name else f"animations[{index}]"
            clips.append(Clip(name, _Decoder(self, tree, label), self.document.source.path))
        return tuple(clips)


@dataclass(frozen=True, eq=False)
class _Decoder:
    """Gives one clip's keyframes."""

    animations: Animations
    tree: Any  # its JSON, unchecked
    label: str

    def __call__(self, log: LoadLog) -> Keyframes:
        return self.animations.decoded.get(id(self), self._decode, log)

    @np.errstate(all="ignore")  # a signalling NaN
    def _decode(self, log: LoadLog) -> Keyframes:
        document = self.animations.document.reopened(log, self.label)
        accessors, animation = Accessors(document), document.convert(self.tree, schema.Animation)
        tracks: dict[tuple[str, Interpolation, int], list[Channel]] = defaultdict(list)
        seconds = 0.0
        # Of two channels with one target, the later wins.
        for channel in {(c.target.node, c.target.path): c for c in animation.channels}.values():
            sampler = document.item(animation.samplers, channel.sampler, "samplers")
            times = _times(sampler, accessors, document)
            seconds, path = max(seconds, float(times[-1])), channel.target.path
            if channel.target.node is None or path not in _TYPES:
                document.warn(
                    f"{self.label} has {quoted(path)} channels, which are left out; raster "
                    "animates a node's translation, rotation, scale and weights"
                )
                continue
            document.item(document.gltf.nodes, channel.target.node, "nodes")
            node = self.animations.places[channel.target.node]
            if rows := self._target_count(node) if path == "weights" else 1:
                values = _values(sampler, path, (len(times), rows), accessors, document)
                track = tracks[path, sampler.interpolation, values.shape[2]]
                track.append(Channel(node, times, values))
        morphed = {one.node for key, some in tracks.items() if key[0] == "weights" for one in some}
        made = tuple(Track(path, kind, some) for (path, kind, _), some in tracks.items())
        return Keyframes(seconds, made, self._targets(morphed, log))

    def _target_count(self, node: int) -> int:
        sources = (one.deformable for one in self.animations.nodes[node].submeshes)
        return max((len(self.animations.primitives[d].targets) for d in sources if d), default=0)

    def _targets(
        self, morphed: set[int], log: LoadLog
    ) -> dict["Deformable", tuple["MorphTarget", ...]]:
        """Also of skins that are morphed at rest, since morphing comes before skinning."""
        return {
            source: self.animations.decoded.get(source, partial(self._read_targets, source), log)
            for index, node in enumerate(self.animations.nodes)
            if index in morphed or (node.skin and any(node.weights))
            for one in node.submeshes
            if (source := one.deformable)
        }

    def _read_targets(self, source: "Deformable", log: LoadLog) -> tuple["MorphTarget", ...]:
        document = self.animations.document.reopened(log, self.label)
        primitive = self.animations.primitives[source]
        vertices = Vertices(primitive, Accessors(document), document)
        return tuple(map(vertices.morph_target, primitive.targets))


def _times(
    sampler: schema.AnimationSampler, accessors: Accessors, document: Document
) -> np.ndarray:
    times = accessors.read(sampler.input, "a list of key times", ("SCALAR",))[:, 0]
    document.spend(len(times), "a channel")  # any number of them may share an accessor
    if not len(times) or not np.isfinite(times).all() or (times[1:] < times[:-1]).any():
        raise document.error(
            f"the key times in accessors[{sampler.input}] must be one or more finite numbers, "
            "in rising order"
        )
    return times


def _values(
    sampler: schema.AnimationSampler,
    path: str,
    shape: tuple[int, int],  # keys, and the accessor's rows to a value
    accessors: Accessors,
    document: Document,
) -> np.ndarray:
    (keys, rows), per_key = shape, 3 if sampler.interpolation == "CUBICSPLINE" else 1
    use = f"a {path} channel of {keys:,} keys"
    values = accessors.read(sampler.output, use, (_TYPES[path],), keys * per_key * rows)
    document.spend(len(values), "a channel")
    if not np.isfinite(values).all():
        raise document.error(f"a {path} key in accessors[{sampler.output}] is NaN or infinite")
    return values.reshape(keys, per_key, -1)
