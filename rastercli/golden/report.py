"""One self-contained web page of results, failures first."""

import base64
import hashlib
import html
import json
from collections import Counter
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
from PIL import Image

from rastercli import __version__
from rastercli.core.errors import printable, short_path
from rastercli.core.files import write_whole
from rastercli.golden import pictures
from rastercli.golden.pixels import size_of
from rastercli.golden.result import Result, Status
from rastercli.golden.wording import count_of, headline, measurements
from rastercli.output.png import encode_png

PAGE = "index.html"

# What a browser still opens with ease.
PICTURE_SIDE = 4096
PAGE_BYTES = 200 * 2**20
_OTHERS_SHARE = 0.25  # the rest of the page is kept for failures
_THUMBNAIL = (160, 100)
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Report:
    """Takes results one by one, so that their images need not stay in memory."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._entries: list[tuple[Status, str]] = []
        self._bytes = 0

    def add(self, result: Result) -> None:
        has_room = self._bytes < PAGE_BYTES * (1 if result.status.is_failure else _OTHERS_SHARE)
        entry = _tile(result, has_room) if _is_plain_pass(result) else _card(result, has_room)
        self._bytes += len(entry)
        self._entries.append((result.status, entry))

    def write(self, folder: Path, notes: Sequence[str] = ()) -> Path:
        with write_whole(folder / PAGE) as file:
            file.write(self._page(notes).encode())
        return folder / PAGE

    def _page(self, notes: Sequence[str]) -> str:
        counts = Counter(status for status, _ in self._entries)
        verdict = _verdict(counts)
        style, script = _asset("report.css"), _asset("report.js")
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        present = [status for status in Status if counts[status]]
        links = "".join(
            f'<a class="badge {status}" href="#{status}">{count_of(status, counts[status])}</a>'
            for status in present
        )
        remarks = "".join(f'<p class="note">{_text(note)}</p>' for note in notes)
        return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}; script-src 'sha256-{digest}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{verdict} - {_text(self._title)}</title>
<style>{style}</style>
</head>
<body>
<header class="top">
<div><p>{_text(self._title)} &middot; version {__version__}</p><h1>{verdict}</h1></div>
<nav>{links}</nav>
<input id="filter" type="search" placeholder="Filter by name" aria-label="Filter by name">
</header>
<main>{remarks}{"".join(self._section(status) for status in present)}</main>
{_asset("viewer.html")}
<script>{script}</script>
</body>
</html>
"""

    def _section(self, status: Status) -> str:
        entries = "\n".join(entry for kind, entry in self._entries if kind is status)
        return f'<section id="{status}">{entries}</section>'


def _verdict(counts: Counter[Status]) -> str:
    total = counts.total() - counts[Status.UNUSED]
    checks = f"{total:,} check{'' if total == 1 else 's'}"
    if failures := sum(count for status, count in counts.items() if status.is_failure):
        return f"{failures:,} of {checks} did not pass"
    if written := counts[Status.UPDATED] + counts[Status.CREATED]:
        return f"{written:,} golden file{'' if written == 1 else 's'} written"
    return f"{checks} passed"


def _is_plain_pass(result: Result) -> bool:
    changed = result.difference is not None and result.difference.changed
    return result.status is Status.PASSED and not changed and not result.warnings


def _tile(result: Result, has_room: bool) -> str:
    name, picture = _text(result.name), ""
    if has_room and result.actual is not None:
        picture = f'<img class="checks" alt="" src="{_data_url(_thumbnail(result.actual))}">'
    elif result.actual_facts is not None:
        picture = _text(result.message)
    return f'<div class="tile" data-name="{name}"><div>{picture}</div><span>{name}</span></div>'


def _card(result: Result, has_room: bool) -> str:
    name = _text(result.name)
    rows = "".join(
        f"<div><dt>{label}</dt><dd>{_text(value)}</dd></div>"
        for label, value in measurements(result)
    )
    warnings = "".join(f'<p class="note">warning: {_text(text)}</p>' for text in result.warnings)
    viewer = '<p class="note">No pictures: the page is full. Run this one alone to see them.</p>'
    return (
        f'<article class="card {result.status}" data-name="{name}">'
        f'<header><span class="badge {result.status}">{result.status}</span><h2>{name}</h2>'
        f"<p>{_text(headline(result))}</p></header>"
        f"{f'<dl>{rows}</dl>' if rows else ''}{warnings}"
        f"{_viewer(result) if has_room or result.actual_facts else viewer}</article>"
    )


def _viewer(result: Result) -> str:
    whole = {"expected": result.expected, "actual": result.actual}
    images = {role: image for role, image in whole.items() if image is not None}
    if not images:
        return ""
    width, height = (max(sides) for sides in zip(*map(size_of, images.values()), strict=True))
    worst = result.difference.worst if result.difference else None
    x, y = (worst.x, worst.y) if worst else (0, 0)
    left, top = _window_start(x, width), _window_start(y, height)
    window = np.s_[top : top + PICTURE_SIDE, left : left + PICTURE_SIDE]
    cropped = max(width, height) > PICTURE_SIDE

    like = next(iter(images.values()))
    shown = {role: pictures.viewable(image[window], like) for role, image in images.items()}
    if len(images) == len(whole):
        expected, actual = (image[window] for image in images.values())
        shown["difference"] = pictures.diff_picture(expected, actual, result.tolerance.delta)
    paths = {"expected": result.expected_path, "actual": result.actual_path}
    panes = "".join(_pane(role, image, paths.get(role)) for role, image in shown.items())
    facts_for_script = {
        "width": min(width, PICTURE_SIDE),
        "height": min(height, PICTURE_SIDE),
        "left": left,
        "top": top,
        "worst": {"x": x - left, "y": y - top} if worst else None,
        "exact": not cropped and all(image.dtype == np.uint8 for image in images.values()),
        "file": printable((result.expected_path or Path(result.name)).stem) + ".png",
    }
    note = f'<p class="note">Cut to {PICTURE_SIDE:,} pixels a side, from ({left}, {top}).</p>'
    return (
        f"{note if cropped else ''}"
        f'<div class="viewer" data-facts="{html.escape(json.dumps(facts_for_script))}">'
        f'<div class="panes">{panes}</div></div>'
    )


def _window_start(centre: int, side: int) -> int:
    return max(0, min(centre - PICTURE_SIDE // 2, side - PICTURE_SIDE))


def _pane(role: str, image: np.ndarray, path: Path | None) -> str:
    width, height = size_of(image)
    source = _text(short_path(path)) if path else ""
    return (
        f'<figure class="{role}"><figcaption><b>{role}</b> <span title="{source}">{source}</span>'
        f'</figcaption><div class="frame"><img class="checks" alt="{role}" width="{width}" '
        f'height="{height}" draggable="false" src="{_data_url(image)}"></div></figure>'
    )


def _thumbnail(image: np.ndarray) -> np.ndarray:
    step = 1 + max(size_of(image)) // (4 * max(_THUMBNAIL))
    small = Image.fromarray(pictures.viewable(image[::step, ::step]))
    small.thumbnail(_THUMBNAIL)
    return np.asarray(small)


def _data_url(image: np.ndarray) -> str:
    return "data:image/png;base64," + base64.b64encode(encode_png(image)).decode()


def _text(text: str) -> str:
    return html.escape(printable(text))


def _asset(name: str) -> str:
    return (files("rastercli.golden") / "page" / name).read_text(encoding="utf-8")
