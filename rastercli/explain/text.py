"""A trace, for people to read."""

from collections.abc import Iterator, Sequence

import numpy as np

from rastercli.core.color import linear_to_srgb
from rastercli.core.errors import printable
from rastercli.explain.edge_text import edge_sections
from rastercli.explain.words import Record, name_of, number, numbers, table
from rastercli.scene.material import MAP_SLOTS

_MOST_ROWS = 12  # of primitives or texels; --json has them all
_SPACES = ("world", "view", "clip", "normalised", "window")


def describe(trace: Record) -> str:
    (x, y), (width, height), winner = trace["pixel"], trace["size"], trace["winner"]
    moment = "" if trace["time"] is None else f" at {number(trace['time'])} seconds"
    heading = [f"Pixel ({x}, {y}) of {width} x {height} is {trace['hex']}{moment}"]
    if pinhole := trace.get("pinhole"):
        size = " x ".join(map(str, pinhole["size"]))
        heading.append(
            f"Lens: its centre is pixel {numbers(pinhole['pixel'])} of a pinhole image of {size}"
        )
    sections = [heading, _coverage(trace), *edge_sections(trace)]
    if winner:
        sections += [_vertices(winner), _weights(winner), *map(_lookup, winner["maps"])]
        sections += [_shading(winner)]
    sections += [_resolve(trace)]
    return "\n\n".join("\n".join(map(printable, section)) for section in sections)


def _color(linear: Sequence[float | None]) -> str:
    """With the hex of its sRGB, as a colour picker would show it."""
    if None in linear or len(linear) < 3:
        return numbers(linear)
    codes = np.floor(linear_to_srgb(np.clip(np.array(linear[:3]), 0, 1)) * 255 + 0.5)
    return f"{numbers(linear)} #{bytes(codes.astype(np.uint8)).hex()}"


def _more(count: int) -> list[str]:
    return [f"  and {count - _MOST_ROWS} more, which --json lists"] if count > _MOST_ROWS else []


def _at_samples(samples: list[int]) -> str:
    return f" at sample{'s' * (len(samples) > 1)} {', '.join(map(str, sorted(samples)))}"


def _coverage(trace: Record) -> list[str]:
    primitives, positions = trace["primitives"], trace["sample_positions"]
    several = len(positions) > 1
    where = f"its {len(positions)} samples" if several else f"its centre {numbers(positions[0])}"
    if not primitives:
        return [f"Rasterize: no primitive covers {where}"]
    rows = [["primitive", "depth", "outcome"]]
    for one in primitives[:_MOST_ROWS]:
        outcomes = [
            key.replace("_", " ") + _at_samples(one[key]) * several
            for key in ("visible", "cut_out", "hidden")
            if one[key]
        ]
        wins = trace["winner"] and name_of(one) == name_of(trace["winner"])
        rows.append(
            [name_of(one), number(one["depth"]), "wins: " * bool(wins) + "; ".join(outcomes)]
        )
    return [
        f"Rasterize: what covers {where}, nearest first",
        *table(rows),
        *_more(len(primitives)),
    ]


def _vertices(winner: Record) -> list[str]:
    vertices = winner["vertices"]
    rows = [
        ["", *(f"vertex {n}" + " (clipped)" * one["clipped"] for n, one in enumerate(vertices))]
    ]
    for space in _SPACES:
        rows.append(
            [space, *(numbers(v[space]) if v[space] else "behind the eye" for v in vertices)]
        )
    side = "front" if winner["front_facing"] else "back"
    seen = f", seen from the {side}" if winner["kind"] == "triangle" else ""
    return [f"Transform: {name_of(winner)}{seen}", *table(rows)]


def _weights(winner: Record) -> list[str]:
    weights, count = winner["barycentric"], len(winner["vertices"])
    is_affine = weights["interpolation"] == "affine"
    rows = [
        ["on the screen", numbers(weights["screen"][:count]), "used: affine" * is_affine],
        ["perspective-correct", numbers(weights["perspective_correct"][:count]), ""],
    ]
    return [f"Interpolate: barycentric weights at {numbers(winner['shaded_at'])}", *table(rows)]


def _lookup(lookup: Record) -> list[str]:
    show = (
        _color if MAP_SLOTS.get(lookup["map"], MAP_SLOTS["texture"]).holds == "color" else numbers
    )
    (across, down), (major, minor) = lookup["texels_a_step"], lookup["footprint_axes"]
    texels, taps = lookup["texels"], lookup["taps"]
    in_taps = f" in {taps} taps" if taps > 1 and lookup["filter"] != "ewa" else ""
    facts = [
        ["uv", numbers(lookup["uv"])],
        ["d(uv)/dx", f"{numbers(lookup['duv_dx'])}: {number(across)} texels a pixel"],
        ["d(uv)/dy", f"{numbers(lookup['duv_dy'])}: {number(down)} texels a pixel"],
        ["footprint", f"an ellipse of {number(major)} x {number(minor)} texels"],
        ["mip level", number(lookup["level"])],
        ["reads", f"{len(texels)} texel{'s' * (len(texels) != 1)}{in_taps}"],
        ["value", show(lookup["value"])],
    ]
    rows = [["  level", "column", "row from top", "weight", "linear value"]]
    for texel in texels[:_MOST_ROWS]:
        place = f"  {texel['level']}", str(texel["column"]), str(texel["row"])
        rows.append([*place, number(texel["weight"]), show(texel["value"])])
    size, wrap = " x ".join(map(str, lookup["size"])), "/".join(dict.fromkeys(lookup["wrap"]))
    title = f"Sample {lookup['map']}: {lookup['file']} ({size}, {lookup['filter']}, {wrap})"
    return [title, *table(facts), *table(rows), *_more(len(texels))]


def _shading(winner: Record) -> list[str]:
    rows = [["material colour", _color(winner["material_color"])]]
    if "with_vertex_colors" in winner:
        rows.append(["x vertex colour", _color(winner["with_vertex_colors"])])
    if any(lookup["map"] in ("texture", "layer") for lookup in winner["maps"]):
        rows.append(["textured", _color(winner["base_color"])])
    if "lights" in winner:
        rows += _lighting(winner)
    if "toned" in winner:
        rows.append(["exposed, tone-mapped", _color(winner["toned"])])
    if "with_back_faces" in winner and not winner["front_facing"]:
        rows.append(["painted as a back face", _color(winner["with_back_faces"])])
    if winner["alpha"] < 1:
        rows.append(["alpha", number(winner["alpha"])])
    material = f" with material '{winner['material']}'" if winner["material"] else ""
    return [f"Shade: {'lit' if 'lights' in winner else 'unlit'}{material}", *table(rows)]


def _lighting(winner: Record) -> Iterator[list[str]]:
    surface = winner["surface"]
    yield ["normal", numbers(surface["normal"])]
    yield ["to the eye", numbers(surface["to_eye"])]
    names = [name for name, value in surface.items() if not isinstance(value, list)]
    yield ["surface", ", ".join(f"{name} {number(surface[name])}" for name in names)]
    for name, value in winner.get("extensions", {}).items():
        yield [name, numbers(value) if isinstance(value, list) else number(value)]
    if passage := winner.get("passage"):
        filter, inside = numbers(passage["filter"]), numbers(passage["inside"])
        how = f"x {filter}, moved by {inside}, at roughness {number(passage['roughness'])}"
        yield ["what passes through", how]
    if any(surface["emitted_and_baked"]):
        yield ["+ emission, lightmap", numbers(surface["emitted_and_baked"])]
    if "open_share" in winner:
        yield ["occlusion", f"{winner['open_share']:.0%} of the hemisphere is open"]
    for light in winner["lights"]:
        why = ""
        if "n_dot_l" in light:
            why = f" from {numbers(light['incoming'])} at n.l = {number(light['n_dot_l'])}"
        if light.get("unshadowed") is not None:
            why += f", {1 - light['unshadowed']:.0%} in shadow"
        if "arriving" in light:
            diffuse, glossy = map(numbers, light["arriving"].values())
            why += f" with {diffuse} of it arriving, and {glossy} in the reflection"
        yield [f"+ {light['type']} light", numbers(light["adds"]) + why]
    yield ["= lit", _color(winner["lit"])]


def _resolve(trace: Record) -> list[str]:
    fragments, background = trace["fragments"], trace["background"]
    rows = [
        [name_of(one), f"{number(one['share'])} x {_color(one['color'])}"]
        for one in fragments[:_MOST_ROWS]
    ]
    if len(fragments) > _MOST_ROWS:
        rows.append(["", _more(len(fragments))[0].strip()])
    if trace.get("ground_share", 0.0) > 1e-6:
        rows.append(["the ground's shadow", f"{number(trace['ground_share'])} x black"])
    if trace["background_share"] > 1e-6:
        behind = background if isinstance(background, str) else numbers(background)
        rows.append(["background", f"{number(trace['background_share'])} x {behind}"])
    if "passage" in (trace["winner"] or {}):
        rows.append(["glass", "the shares behind it leave out its tint, and what it refracts"])
    rows.append(["= linear", numbers(trace["linear"])])
    rows.append(["= sRGB", f"{numbers(trace['rgba'])} {trace['hex']}"])
    return ["Resolve: shares of the pixel, in linear light", *table(rows)]
