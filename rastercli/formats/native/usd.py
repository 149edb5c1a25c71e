"""A USD stage, as OpenUSD composes it at its start time, as a Draft."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from pxr import Sdf, Usd, UsdGeom, UsdShade

from rastercli.formats.draft import Draft, Faces
from rastercli.formats.factors import WHITE, bounded, rgb
from rastercli.formats.native.host import Host
from rastercli.formats.native.usd_geometry import Gprim, reverse_winding
from rastercli.formats.native.usd_layers import Layers
from rastercli.formats.native.usd_materials import Materials, Surface
from rastercli.mesh.build import with_alpha
from rastercli.mesh.mesh import Attribute
from rastercli.scene.material import Material

_CHILDREN = Usd.TraverseInstanceProxies(Usd.PrimIsActive & Usd.PrimIsLoaded)


def read(host: Host) -> Draft:
    layers = Layers(host)
    stage = layers.stage()
    reader = _Reader(host, layers, stage)
    for prim in stage.GetPseudoRoot().GetChildren():
        reader.place(prim, None)
    return reader.draft


class _Reader:
    def __init__(self, host: Host, layers: Layers, stage: Any) -> None:
        self.draft = Draft(None, "z" if UsdGeom.GetStageUpAxis(stage) == "Z" else "y")
        self._host, self._stage = host, stage
        is_timed = stage.HasAuthoredTimeCodeRange()
        self._time = (
            Usd.TimeCode(stage.GetStartTimeCode()) if is_timed else Usd.TimeCode.EarliestTime()
        )
        self._materials = Materials(host, layers, self._time)
        self._by_path: dict[Any, list[Faces]] = {}
        self._shared: dict[Hashable, list[Faces]] = {}

    def place(self, prim: Any, parent: int | None) -> None:
        gprim, matrix = Gprim(prim, self._time), None
        is_hidden = gprim.get("visibility") == "invisible" or gprim.get("purpose") in (
            "guide",
            "proxy",
        )
        if is_hidden or prim.IsA(UsdShade.NodeGraph) or prim.IsA(UsdGeom.Subset):
            return
        if xformable := UsdGeom.Xformable(prim):
            matrix = np.array(xformable.GetLocalTransformation(self._time)).T
            parent = None if xformable.GetResetXformStack() else parent
        if prim.IsA(UsdGeom.Gprim) and prim.GetPath() not in self._by_path:
            self._by_path[prim.GetPath()] = self._faces(prim, gprim)
        node = self.draft.add(prim.GetName(), parent, matrix, self._by_path.get(prim.GetPath(), ()))
        if prim.IsA(UsdGeom.PointInstancer):
            self._place_instances(
                UsdGeom.PointInstancer(prim), gprim.integers("protoIndices"), node
            )
        else:
            # An instancer's prototypes may lie under a prim that is not defined.
            for child in prim.GetFilteredChildren(_CHILDREN):
                if child.GetSpecifier() == Sdf.SpecifierDef:
                    self.place(child, node)

    def _place_instances(self, instancer: Any, choices: np.ndarray, parent: int) -> None:
        paths = instancer.GetPrototypesRel().GetForwardedTargets()
        matrices = instancer.ComputeInstanceTransformsAtTime(
            self._time, self._time, instancer.ExcludeProtoXform, instancer.IgnoreMask
        )
        mask = instancer.ComputeMaskAtTime(self._time)
        for number, matrix in enumerate(matrices):
            prototype = self._stage.GetPrimAtPath(paths[choices[number]])
            if prototype and (not mask or mask[number]):
                self.place(prototype, self.draft.add("", parent, np.array(matrix).T))

    def _faces(self, prim: Any, gprim: Gprim) -> list[Faces]:
        """Instances share them, where they are coloured alike."""
        subsets = UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets()
        own = self._materials.bound_to(prim) or self._displayed(prim)
        surfaces = [own, *(self._materials.bound_to(one.GetPrim()) or own for one in subsets)]
        original = prim.GetPrimInPrototype() if prim.IsInstanceProxy() else prim
        if (key := (original.GetPath(), *surfaces)) not in self._shared:
            if (faces := gprim.faces()) is None:
                self._host.ask("warn", f"a {prim.GetTypeName()} is not drawn; export it as a mesh")
            elif len(faces.vertices):
                _paint(
                    faces, gprim, surfaces, [Gprim(one.GetPrim(), self._time) for one in subsets]
                )
            self._shared[key] = [faces] if faces else []
        return self._shared[key]

    def _displayed(self, prim: Any) -> Surface:
        """With no material, a prim has its display colour."""
        primvars = UsdGeom.PrimvarsAPI(prim)
        colors, opacities = (
            stored.ComputeFlattened(self._time) if stored else None
            for stored in map(
                primvars.FindPrimvarWithInheritance, ("displayColor", "displayOpacity")
            )
        )
        is_varied = colors is not None and len(colors) > 1
        color = colors[0] if colors and not is_varied else WHITE
        material = Material(color=rgb(color), opacity=bounded(opacities[0]) if opacities else 1.0)
        return Surface(material, colors="displayColor" if is_varied else "")


def _paint(faces: Faces, gprim: Gprim, surfaces: list[Surface], subsets: list[Gprim]) -> None:
    numbers, slots = np.arange(len(faces.sizes)), np.zeros(len(faces.sizes), np.intp)
    for slot, subset in enumerate(subsets, 1):
        slots[np.isin(numbers, subset.integers("indices"))] = slot
    used, faces.material_slots = np.unique(slots, return_inverse=True)
    faces.material_slots[np.isin(numbers, gprim.integers("holeIndices"))] = -1
    surfaces = [surfaces[slot] for slot in used]
    faces.materials = tuple(one.material for one in surfaces)
    if (faces.sizes < 0).any() or faces.sizes.sum() != len(faces.vertices):
        return  # the draft will refuse it
    names = [*(one.uvs for one in surfaces), *gprim.uv_names()]
    faces.uvs = next(filter(None, (gprim.primvar(name, faces, 2) for name in names)), None)
    if colors := next(
        filter(None, (gprim.primvar(one.colors, faces, 3) for one in surfaces)), None
    ):
        # Faces whose material reads no colours take an added row of white.
        is_colored = np.array([bool(one.colors) for one in surfaces])[faces.material_slots]
        rows = np.where(
            is_colored.repeat(faces.sizes), np.asarray(colors.indices), len(colors.values)
        )
        faces.colors = Attribute(with_alpha(np.vstack([colors.values, WHITE])), rows)
    if gprim.get("orientation") == "leftHanded":
        reverse_winding(faces)
