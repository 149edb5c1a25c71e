"""The steps that keep light from a point."""

from collections.abc import Sequence
from typing import NamedTuple

from rastercli.jit import Step


class Blocking(NamedTuple):
    shadows: dict[int, Step]  # by the light's place in the scene's list
    occlusion: Sequence[Step] = ()  # traces it, for the next two
    environment: Sequence[Step] = ()
    ambient: Sequence[Step] = ()
