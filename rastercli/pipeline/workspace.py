"""The memory that the threads work in, which is kept from frame to frame."""

from collections import deque

from rastercli.core.pool import pop_if_any
from rastercli.jit import Buffer, Int32, entry, kernel
from rastercli.pipeline.chunks import SavedTiles
from rastercli.pipeline.state import bins, samples
from rastercli.pipeline.state.bins import END, Bins
from rastercli.pipeline.state.packet import FrontEnd, Polygon
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.samples import SampleBins
from rastercli.pipeline.state.tile import Tile, make_tile

_SAMPLES_A_TRIANGLE = 6  # how a chunk's room is shared out


@kernel
def _end_lists(heads: Buffer[Int32]) -> None:
    for index in range(len(heads)):
        heads[index] = END


@entry
def _reset_thread(front: FrontEnd, tile: Tile, region: Region, is_first: bool) -> None:
    if is_first:
        front.region = tile.region = tile.fragments.region = region
        front.next_cluster = front.end_cluster = front.packet = front.cluster_end = 0
        tile.fragments.view_steps, tile.groups.last_instance = region.view_steps, 0
        front.late.triangle_count = front.late.page_count = 0
        _end_lists(front.late.heads)
    front.solid.triangle_count = front.solid.page_count = front.samples.page_count = 0
    _end_lists(front.solid.heads)
    _end_lists(front.samples.heads)


class Workspace:
    """For one region at a time. It does not keep that alive."""

    def __init__(self) -> None:
        self.fronts: list[FrontEnd] = []  # these two have one for each thread
        self.tiles: list[Tile] = []
        self.saved: SavedTiles | None = None
        self._made_for: tuple[int, int, int] | None = None

    def start(self, region: Region, threads: int, chunk_triangles: int) -> None:
        if self._made_for != (needs := (threads, region.tile_count, chunk_triangles)):
            self._make_room(*needs)
            self._made_for = needs
        self._start_chunk(region, is_first=True)

    def start_next_chunk(self, region: Region) -> None:
        """Solid triangles are done with; blended ones wait for the last solid one."""
        for front in self.fronts:
            bins.grow(front.late, region.tile_count)
        self._made_for = None
        self._start_chunk(region, is_first=False)

    def _start_chunk(self, region: Region, *, is_first: bool) -> None:
        for front, tile in zip(self.fronts, self.tiles, strict=True):
            _reset_thread(front, tile, region, is_first)
        region.update(
            solid=[front.solid for front in self.fronts],
            late=[front.late for front in self.fronts],
            samples=[front.samples for front in self.fronts],
        )

    def _make_room(self, threads: int, tiles: int, triangles: int) -> None:
        del self.fronts[threads:], self.tiles[threads:]
        while len(self.fronts) < threads:
            self.fronts.append(
                FrontEnd(solid=Bins(), late=Bins(), samples=SampleBins(), polygons=Polygon.table(2))
            )
            self.tiles.append(make_tile())
        for front in self.fronts:
            bins.make_room(front.solid, tiles, triangles)
            bins.make_room(front.late, tiles, triangles)
            samples.make_room(front.samples, tiles, triangles * _SAMPLES_A_TRIANGLE)


_idle: deque[Workspace] = deque()


def take_workspace() -> Workspace:
    return pop_if_any(_idle) or Workspace()


def give_back(space: Workspace) -> None:
    """Not after an error, which may have left it in any state."""
    _idle.append(space)
