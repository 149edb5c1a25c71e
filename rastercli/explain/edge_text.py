"""Edge functions, for people to read."""

from collections.abc import Iterator
from typing import Any

from rastercli.explain.words import Record, name_of, number, table

_MOST_TRIANGLES = 4  # --json has them all


def shown_triangles(trace: Record) -> list[Record]:
    """The winner, those that the top-left rule left out, and the others that show."""
    winner = trace["winner"]
    if winner and winner["kind"] != "triangle":
        return []
    visible = [one for one in trace["primitives"] if one["visible"] and one["edges"]]
    visible.sort(key=lambda one: name_of(one) != name_of(winner))
    return [*visible[:1], *trace["only_on_an_edge"], *visible[1:]][:_MOST_TRIANGLES]


def edge_name(edge: Record) -> str:
    return f"E{edge['from']}{edge['to']}"


def edge_sections(trace: Record) -> Iterator[list[str]]:
    for triangle in shown_triangles(trace):
        edges = triangle["edges"]
        lines = [f"Edge functions: {name_of(triangle)}, positive inside"]
        if edges["clipped"]:
            corners = ", ".join(f"{n} {_point(one)}" for n, one in enumerate(edges["corners"]))
            lines.append(f"  clipped, and drawn as a fan over the corners {corners}")
        for piece in edges["pieces"]:
            lines += table([_formula(edge, edges["corners"]) for edge in piece["edges"]])
            rows = [["sample", "at", *map(edge_name, piece["edges"]), ""]]
            for index, test in enumerate(piece["samples"]):
                place = _point(trace["sample_positions"][index])
                verdict = _verdict(test, piece["edges"])
                rows.append([str(index), place, *map(number, test["values"]), verdict])
            lines += table(rows)
        yield lines


def _exact(pixels: float) -> str:
    """Snapped positions are shown in full, so that the sums can be done again by hand."""
    return f"{pixels + 0.0:.8f}".rstrip("0").removesuffix(".")


def _point(point: list[float]) -> str:
    return f"({_exact(point[0])}, {_exact(point[1])})"


def _formula(edge: Record, corners: list[Any]) -> list[str]:
    x, y = map(_exact, corners[edge["from"]])
    terms = f"{_exact(edge['a'])} (x - {x}) + {_exact(edge['b'])} (y - {y})"
    terms = terms.replace("- -", "+ ").replace("+ -", "- ")
    return [f"{edge_name(edge)} = {terms}", f"a {edge['side']} edge"]


def _verdict(test: Record, edges: list[Record]) -> str:
    verdict = "inside" if test["inside"] else "outside"
    if not test["top_left_decides"]:
        return verdict
    ties = [edge for edge, value in zip(edges, test["values"], strict=True) if value == 0]
    deciding = next(edge for edge in ties if edge["top_left"] == test["inside"])
    return f"{verdict} by the top-left rule: it lies on a {deciding['side']} edge"
