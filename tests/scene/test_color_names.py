from PIL import ImageColor

from rastercli.formats.scene.color_names import HEX_BY_NAME


def test_the_names_and_colours_are_pillow_s():
    named = {name: bytes(ImageColor.getrgb(name)).hex() for name in list(ImageColor.colormap)}
    assert named | {"transparent": "00000000"} == HEX_BY_NAME
