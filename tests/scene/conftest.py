import textwrap

import pytest

from rastercli import RasterError, load_scene

CUBE = "objects: [{shape: cube}]\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file under the test's folder, which is made the current one."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, text=""):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
        return path

    return write_file


@pytest.fixture
def load(write):
    """Loads YAML as scene.yaml, with a cube on a last line if it has no objects."""

    def load_text(text, overrides=None):
        text = textwrap.dedent(text).lstrip("\n")
        complete = text if "objects" in text else f"{text.rstrip()}\n{CUBE}"
        return load_scene(write("scene.yaml", complete), overrides)

    return load_text


@pytest.fixture
def refusal(load):
    """The message that YAML is refused with."""

    def message(text, overrides=None):
        with pytest.raises(RasterError) as caught:
            load(text, overrides)
        return str(caught.value)

    return message
