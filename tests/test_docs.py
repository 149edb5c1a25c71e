"""The manual's links and command lines."""

import re
import shlex
from pathlib import Path

import click
import pytest

from rastercli.cli.main import raster

ROOT = Path(__file__).parents[1]
FOLDERS = "docs", "tests", "textures", "benchmarks"
PAGES = [ROOT / "README.md", *(page for name in FOLDERS for page in (ROOT / name).rglob("*.md"))]
each_page = pytest.mark.parametrize("page", sorted(PAGES), ids=lambda p: str(p.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links(page):
    """Each relative link's file and anchor."""
    for link in re.findall(r'(?:\]\(|src=")([^)"\s]+)', prose(page)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def commands(page):
    """Those in shell blocks, and those in the text that name one of the project's files."""
    blocks = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", page.read_text(encoding="utf-8")))
    lines = re.findall(r"(?m)^raster (.*?)(?: &)?$", blocks.replace("\\\n", ""))
    lines += re.findall(r"`raster (\w+ (?:scenes|textures)/(?!NAME)[^`]*)`", prose(page))
    return [shlex.split(line, comments=True) for line in lines]


@each_page
def test_every_link_leads_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), path


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(ROOT.glob("docs/**/*.md")) <= {path for path, _ in links(ROOT / "README.md")}
    assert set(ROOT.glob("docs/pictures/*")) <= {path for page in PAGES for path, _ in links(page)}


@each_page
def test_every_command_has_real_options_and_files(page):
    for name, *arguments in commands(page):
        raster.get_command(click.Context(raster), name).make_context(name, [*arguments])
        for argument in arguments:
            if argument.startswith(("scenes/", "textures/")):
                assert list(ROOT.glob(argument)), argument


def test_each_jobs_page_starts_with_the_readmes_command():
    in_readme = commands(ROOT / "README.md")
    firsts = [commands(page)[0] for page in ROOT.glob("docs/jobs/*.md")]
    assert len(firsts) == 5
    assert [command for command in firsts if command not in in_readme] == []


def test_the_readmes_scene_is_the_file_that_it_names():
    scene = (ROOT / "scenes/vase.yaml").read_text(encoding="utf-8")
    assert f"```yaml\n{scene}```" in (ROOT / "README.md").read_text(encoding="utf-8")
