"""One lookup in a texture, with every texel that it reads."""

from collections import defaultdict
from typing import Any, NamedTuple, cast

import numpy as np

from rastercli.core.errors import short_path
from rastercli.jit import Step
from rastercli.shading.world import SurfaceMap
from rastercli.texture import mip_chain
from rastercli.texture.maps import TextureMap
from rastercli.texture.mip_chain import MipChain, chain_levels, texel_values
from rastercli.texture.sampler import Lookup, TexelLog, TexelRead

_MOST_READS = 8192  # EWA at its longest reads about a third of this


class Sampled(NamedTuple):
    role: str  # the material's key
    source: TextureMap
    filter: str
    chain: MipChain
    uv: np.ndarray
    derivatives: np.ndarray  # rows u and v; columns x and y
    level: float
    value: np.ndarray
    weights: dict[tuple[int, int, int], float]  # by level, column, and row from the bottom
    taps: list[tuple[float, float]]  # wrapped

    def texel_steps(self) -> np.ndarray:
        return self.derivatives * [[self.chain.width], [self.chain.height]]

    def to_json(self) -> dict[str, Any]:
        levels, steps = chain_levels(self.chain.width, self.chain.height), self.texel_steps()
        texels = [
            {
                "level": level,
                "column": column,
                "row": levels[level].height - 1 - row,
                "weight": weight,
                "value": texel_values(self.chain, level, column, row).tolist(),
            }
            for (level, column, row), weight in self.weights.items()
        ]
        return {
            "map": self.role,
            "file": short_path(self.source.image.path),
            "size": [self.chain.width, self.chain.height],
            "filter": self.filter,
            "wrap": list(self.source.wrap),
            "uv": self.uv.tolist(),
            "duv_dx": self.derivatives[:, 0].tolist(),
            "duv_dy": self.derivatives[:, 1].tolist(),
            "texels_a_step": np.hypot(*steps).tolist(),
            "footprint_axes": np.linalg.svd(np.nan_to_num(steps), compute_uv=False).tolist(),
            "level": self.level,
            "taps": len(self.taps),
            "texels": sorted(texels, key=lambda texel: -texel["weight"]),
            "value": self.value.tolist(),
        }


def sample_again(lookup: Lookup, step: Step, filter: str) -> Sampled:
    """Repeat the lookup that a step has just made, this time with a log."""
    map = cast(SurfaceMap, step.settings)
    chain, reads = map.sampler.chain, TexelRead.table(_MOST_READS)
    lookup.log = log = TexelLog(reads=reads)
    map.sampler.filter(map.sampler, lookup)
    lookup.log, reads = None, reads[: log.count]
    levels = chain_levels(chain.width, chain.height)
    weights: dict[tuple[int, int, int], float] = defaultdict(float)
    total = float(reads["weight"].sum())
    for level, column, row, weight, _, _ in reads.tolist():
        weights[level, column % levels[level].width, row % levels[level].height] += weight / total

    if log.is_nearest:
        filter = "nearest"

    def lane(name: str) -> np.ndarray:
        return lookup.array(name)[..., 0].astype(np.float64)

    return Sampled(
        step.label,
        step.source,
        filter,
        chain,
        np.array([lane("u"), lane("v")]),
        np.array([[lane("du_dx"), lane("du_dy")], [lane("dv_dx"), lane("dv_dy")]]),
        float(lane("level")),
        lane("value")[: 1 if chain.encoding == mip_chain.SCALAR else 3],
        dict(weights),
        list(dict.fromkeys(reads[["tap_u", "tap_v"]].tolist())),
    )
