import struct
import zipfile

import numpy as np
import pytest

from rastercli import Renderer
from rastercli.core.errors import RasterError
from tests.formats.model_files import COLLADA, MOLECULE, OFF, png, zipped

OBJ = "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"


def members(texture="../textures/t.png"):
    mtl = f"newmtl m\nmap_Kd {texture}\n"
    return {"source/a.obj": OBJ, "source/a.mtl": mtl, "textures/t.png": png()}


def test_an_archive_is_drawn_as_its_files_are(write):
    loose, *_ = [write(f"loose/{name}", content) for name, content in members().items()]
    others = {"__MACOSX/._a.glb": "x", "a.off": OFF, "b.xyz": MOLECULE}
    packed = write("a.zip", zipped(members() | others))
    one, other = (np.asarray(Renderer(path).render().color) for path in (loose, packed))
    assert np.array_equal(one, other)
    assert (one[..., 0] > one[..., 1].astype(int) + 100).any()


def test_an_archive_in_an_archive_finds_the_outer_textures(read):
    outer = {"source/inner.zip": zipped({"a.dae": COLLADA}), "Textures\\T.PNG": png()}
    (material,) = read("a.zip", zipped(outer)).model.rest.submeshes[0].materials
    assert material.texture.image.embedded == png()


def test_one_of_several_models_is_drawn_with_a_warning(read):
    (warning,) = read("a.zip", zipped(members() | {"b.off": OFF})).warnings
    assert "has 2 models, and only 'a.obj' is drawn" in warning


@pytest.mark.parametrize("name", ["../../secret.png", "{folder}/secret.png", "link.png"])
def test_nothing_outside_is_read_or_written(read, write, tmp_path, name):
    secret = write("secret.png", png("blue"))
    path = write("a.zip", zipped(members(name.format(folder=tmp_path)) | {"../secret.png": "x"}))
    with zipfile.ZipFile(path, "a") as archive:
        link = zipfile.ZipInfo("source/link.png")
        link.external_attr = 0o120777 << 16
        archive.writestr(link, str(secret))
    loaded = read("a.zip", path.read_bytes())
    assert loaded.material.texture is None and "cannot find the texture" in loaded.warnings[0]
    assert sorted(tmp_path.iterdir()) == [path, secret] and secret.read_bytes() == png("blue")


@pytest.mark.parametrize("name", ["a.zip", "a.3mf"])
def test_a_large_archive_is_refused_by_what_it_claims(read, name):
    data = bytearray(zipped({"a.off": OFF}))
    struct.pack_into("<I", data, data.index(b"PK\1\2") + 24, 2**30 + 1)
    with pytest.raises(RasterError, match="limit of 1 GiB"):
        read(name, data)


def test_a_member_is_not_unpacked_past_what_it_claims(read):
    data = bytearray(zipped({"a.obj": OBJ + " " * 10**6}))
    struct.pack_into("<I", data, data.index(b"PK\1\2") + 24, len(OBJ))
    with pytest.raises(RasterError, match="damaged"):
        read("a.zip", data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"notes.txt": "x"}), "has no model"),
        (zipped(members())[:-30], "cut short"),
        (zipped(members(), zipfile.ZIP_BZIP2), "not packed with Deflate"),
    ],
    ids=["empty", "short", "bzip2"],
)
def test_an_archive_that_cannot_be_drawn(read, data, message):
    with pytest.raises(RasterError, match=message):
        read("a.zip", data)
