import json
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from rastercli import RasterError, load_scene
from rastercli.core import limits
from rastercli.formats.scene.yaml_reader import read_yaml

FILE = Path("a.yaml")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001), ("1E3", 1000.0), ("010", 10), ("0o10", 8), ("0x1f", 31), ("-.5", -0.5),
        ("+2.", 2.0), ("-.inf", float("-inf")), ("no", "no"), ("on", "on"), ("True", True),
        ("~", None), ("1:30", "1:30"), ("1_000", "1_000"), ("2024-01-02", "2024-01-02"),
        ("'1'", "1"), ("!!str 1", "1"), ("!!float '2.5'", 2.5), ("!!python/tuple [1]", [1]),
    ],
)  # fmt: skip
def test_scalars_follow_yaml_1_2(text, value):
    read = read_yaml(f"key: {text}", FILE)["key"]
    assert read == value and isinstance(read, type(value))


def test_merges_agree_with_pyyaml():
    text = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}\n"
    text += "d: {<<: *b, z: &n 5}\ne: *n"
    assert read_yaml(text, FILE) == yaml.safe_load(text)


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers(-(10**15), 10**15)
        | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
        lambda inner: st.lists(inner) | st.dictionaries(st.text("abc é🙂", max_size=5), inner),
        max_leaves=8,
    ),
    st.sampled_from([None, 2, "\t"]),
)  # fmt: skip
def test_json_reads_as_json(value, indent):
    assert read_yaml(json.dumps({"a": value}, indent=indent), FILE) == {"a": value}


@pytest.mark.parametrize(
    "text", ["---\na: 1\n...\n", "a: 1\n---\n", "%YAML 1.2\n---\na: 1", "\t\n\t# note\na:\t1\t\n"]
)
def test_harmless_decoration(text):
    assert read_yaml(text, FILE) == {"a": 1}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a:\n\tb: 1", 2, "tab"),
        ("a:\n  b: 1\n\tc: 2", 3, "tab"),
        ("a:\n\xa0\xa0b: 1", 2, "non-breaking"),
        ("a: 1\nb: 2\na: 3", 3, "repeated key 'a' (first on line 1)"),
        ("a: {x: 0,5, y: 1,5}", 1, "decimal comma"),
        ("z: 1\na: {background: #ff0000}\nb: 1\nc: 2", 2, "quotes"),
        ("a: [#fff, #000]\n", 1, "quotes"),
        ('z: 1\na: "C:\\models\\cow.obj"', 2, "backslash"),
        ('a: "C:\\Users\\cow.obj"', 1, "backslash"),
        ("a: 'open\nb: 1\n", 1, "never closed"),
        ("z: 1\na: [1, 2\nb: 3\n", 2, "']' is missing"),
        ("z: 1\na: [1, 2,", 2, "cut short"),
        ("a: 1\nb:2\nc: 3", 2, "space after the colon"),
        ("a: 1\n  b: 2", 2, "indentation"),
        ("```yaml\na: 1\n```", 1, "code fence"),
        ('{\n  // note\n  "a": 1\n}', 2, "comment starts with #"),
        ("a: 1\n<<<<<<< HEAD\nb: 1", 2, "merge conflict"),
        ("a: 1\nb:\xa02\nc: 3", 2, "non-breaking"),
        ("a: @home", 1, "quotes"),
        ("a: 1\nb: \x07", 2, "control character"),
        ("a: 1\n---\nb: 2", 3, "second YAML document"),
        ("a: *nowhere", 1, "no anchor"),
        ("a: &a [*a]", 1, "refers to itself"),
        ("a: {<<: 1}", 1, "merges mappings"),
        ("a: {{ template }}", 1, "key must be a word"),
        ("a: !include b.yaml", 1, "extends"),
        ("a: !!python/object/apply:os.getcwd []", 1, "not supported"),
    ],
)
def test_bad_yaml_names_the_line_and_the_cause(text, line, cause):
    with pytest.raises(RasterError) as caught:
        read_yaml(text, FILE)
    assert str(caught.value).startswith(f"a.yaml:{line}:") and cause in str(caught.value)


def test_depth_limit_is_exact():
    assert read_yaml("[" * 100 + "]" * 100, FILE)
    for depth in (101, 200_000):
        with pytest.raises(RasterError, match="limit of 100 levels"):
            read_yaml("[" * depth + "]" * depth, FILE)


def test_depth_counts_what_aliases_bring():
    text = "a0: &a0 []\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 200))
    with pytest.raises(RasterError, match=r"a\.yaml:100:.*100 levels"):
        read_yaml(text, FILE)


def test_aliases_that_expand_too_far_are_refused():
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 11)]
    with pytest.raises(RasterError, match=r"a\.yaml:9:.*20,000,000 values"):
        read_yaml("\n".join(["a0: &a0 1", *lines]), FILE)


def test_values_are_counted_before_parsing_but_not_in_comments(monkeypatch):
    monkeypatch.setattr(limits, "SCENE_VALUES", 100)
    assert read_yaml(f"a: '{',' * 200}' #{',' * 200}", FILE) == {"a": "," * 200}
    with pytest.raises(RasterError, match=r"a\.yaml: .*limit of 100 values"):
        read_yaml(f"a: [{'0,' * 200}]", FILE)


def test_a_huge_file_is_refused_unread(write):
    with write("big.yaml").open("wb") as file:
        file.truncate(limits.SCENE_BYTES + 1)
    with pytest.raises(RasterError, match="256 MB"):
        load_scene("big.yaml")
