"""The memory that each thread works in, which is kept from frame to frame."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rastercli.core.pool import pop_if_any
from rastercli.jit import Step
from rastercli.pipeline.chunks import SavedTiles
from rastercli.pipeline.state import bins, samples
from rastercli.pipeline.state.bins import Bins
from rastercli.pipeline.state.packet import FrontEnd, Polygon
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.samples import SampleBins
from rastercli.pipeline.state.tile import make_tile

_SAMPLES_A_TRIANGLE = 8  # how a chunk's room is shared out


class Workspace:
    def __init__(self) -> None:
        self.front = FrontEnd(
            solid=Bins(), late=Bins(), samples=SampleBins(), polygons=Polygon.table(2)
        )
        self.tile = make_tile()
        self.saved: SavedTiles | None = None

    def start(self, region: Region, view_steps: Sequence[Step], chunk_triangles: int) -> None:
        front, tile = self.front, self.tile
        front.update(region=region, next_cluster=0, end_cluster=0, packet=0, cluster_end=0)
        front.array("outcomes").fill(0)
        bins.reset(front.late, region.tile_count, chunk_triangles)
        self.start_chunk(region.tile_count, chunk_triangles)
        tile.region = region
        tile.fragments.update(region=region, view_steps=view_steps)
        tile.groups.update(last_instance=0, brightest=0, most_opaque=0)

    def start_chunk(self, tiles: int, triangles: int) -> None:
        bins.reset(self.front.solid, tiles, triangles)
        samples.reset(self.front.samples, tiles, triangles * _SAMPLES_A_TRIANGLE)

    def finish(self) -> None:
        """Let the scene go."""
        self.front.update(region=None)
        self.tile.update(region=None)
        self.tile.fragments.update(region=None, view_steps=None)


_idle: deque[Workspace] = deque()


@contextmanager
def workspaces(count: int) -> Iterator[list[Workspace]]:
    """After an error they are dropped, as they may have been left in any state."""
    taken = [pop_if_any(_idle) or Workspace() for _ in range(count)]
    yield taken
    for space in taken:
        space.finish()
    _idle.extend(reversed(taken))
