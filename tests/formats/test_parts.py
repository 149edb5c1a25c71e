import pytest

from tests.formats.test_stl import FACET, binary

POINTS = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
TRIANGLE, QUAD = "f 1 2 3\n", "f 1 2 3 4\n"


def parts(model):
    slots = [one.mesh.part_slots for one in model.rest.submeshes]
    return model.nodes[0].groups, [one if one is None else one.tolist() for one in slots]


@pytest.mark.parametrize(
    ("text", "names", "slots"),
    [
        (QUAD, (), [None]),
        (f"o empty\no Left Wheel \n{QUAD}o last", ("Left Wheel",), [None]),
        (f"g a\n{QUAD}G b\n{TRIANGLE}g a\n{TRIANGLE}", ("a", "b"), [[0, 0, 1, 0]]),
        (f"g x\no a\n{TRIANGLE}g y\n{TRIANGLE}o 車\ng x\n{TRIANGLE}", ("a", "車"), [[0, 0, 1]]),
        (
            f"{TRIANGLE}g a\n{TRIANGLE}g\n{TRIANGLE}g default\n{TRIANGLE}",
            ("default", "a"),
            [[0, 1, 0, 0]],
        ),
        (f"o a\nl 1 2 3\no b\n{TRIANGLE}p 1\n", ("a", "b"), [[1], [0, 0], [1]]),
    ],
)
def test_obj(write, load, text, names, slots):
    model = load(write("a.obj", POINTS + text)).model
    assert (parts(model), model.up) == ((names, slots), "y")


SEVERAL = f"solid Lid\n{FACET * 2}endsolid Lid\nsolid none\nendsolid\nSOLID\n{FACET}end solid\n"
FOUR_CORNERS = FACET.replace(" endloop", "vertex -1 1 0\nendloop")


@pytest.mark.parametrize(
    ("content", "names", "slots"),
    [
        (binary(b"solid title"), (), None),
        (f"solid\n{FACET}endsolid", (), None),
        (f"solid a solid Part\r\n{FACET}endsolid a solid Part\n", ("a solid Part",), None),
        (SEVERAL, ("Lid", "solid2"), [0, 0, 1]),
        (
            f"solid A {FACET}endsolid A solid B {FACET}endsolid".replace("\n", " "),
            ("A", "B"),
            [0, 1],
        ),
        (f"solid a\n{FOUR_CORNERS}endsolid\nsolid a\n{FACET}endsolid", ("a", "a"), [0, 0, 1]),
    ],
    ids=range(6),
)
def test_stl(write, load, content, names, slots):
    model = load(write("a.stl", content)).model
    assert (parts(model), model.up) == ((names, [slots]), "z")
