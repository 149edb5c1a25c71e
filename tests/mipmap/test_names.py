from pathlib import Path

import pytest

from rastercli.mipmap.names import output_names


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("a/wood.png b/stone.png", "wood stone"),
        ("a/wood.png b/wood.png c/x.png", "a-wood b-wood x"),
        ("a/wood.png a/wood.jpg", "wood-png wood-jpg"),
        ("a/Wood.png b/wood.png", "a-Wood b-wood"),
        ("x/a/wood.png y/a/wood.png", "wood wood-2"),
        ("a/wood.png a/../a/wood.png", "wood"),
    ],
)
def test_names(paths, names):
    assert list(output_names(map(Path, paths.split())).values()) == names.split()


def test_a_made_up_name_does_not_take_a_real_one():
    paths = ["a/w.png", "b/w.png", "a-w.png", "a/w.jpg", "x/a/w.png", "a-w-png-2.png"]
    assert len(set(output_names(map(Path, paths)).values())) == len(paths)
