"""What is left of a flat polygon: a counter-clockwise ring of linked corners."""

from rastercli.jit import Buffer, Struct, kernel


class Corner(Struct):
    """A vertex of the polygon, linked to its two neighbours."""

    x: float
    y: float
    place: int  # in the list of all polygons' corners
    before: int
    after: int
    leaf: int  # in the tree of reflex corners


Corners = Buffer[Corner]


class Triangles(Struct):
    """The output: three corners' places for each triangle."""

    places: Buffer[int]
    count: int


@kernel
def turn(a: Corner, b: Corner, c: Corner) -> float:
    """Positive where the path through the three turns left."""
    return (b.x - a.x) * (c.y - b.y) - (b.y - a.y) * (c.x - b.x)


@kernel
def turn_at(corners: Corners, corner: Corner) -> float:
    return turn(corners[corner.before], corner, corners[corner.after])


@kernel
def coincide(a: Corner, b: Corner) -> bool:
    return a.x == b.x and a.y == b.y


@kernel
def link(corners: Corners, first: int, second: int) -> None:
    corners[first].after = second
    corners[second].before = first


@kernel
def unlink(corners: Corners, at: int) -> None:
    link(corners, corners[at].before, corners[at].after)


@kernel
def has_triangles(corners: Corners, at: int) -> bool:
    return corners[at].before != corners[at].after


@kernel
def add_triangle(triangles: Triangles, a: Corner, b: Corner, c: Corner) -> None:
    """Always counter-clockwise, though the outline may cross itself."""
    clockwise = (b.x - a.x) * (c.y - a.y) < (b.y - a.y) * (c.x - a.x)
    first = 3 * triangles.count
    triangles.places[first] = c.place if clockwise else a.place
    triangles.places[first + 1] = b.place
    triangles.places[first + 2] = a.place if clockwise else c.place
    triangles.count += 1
