"""What a script can see of a command: its exit status, its files and the keys of its JSON."""

import json
import shlex
import shutil
import subprocess
import sys

from tests.released import PROJECT


def copy_project(folder):
    return shutil.copytree(PROJECT, folder / "project")


def run(line, folder):
    command = [sys.executable, "-m", "rastercli", *shlex.split(line)]
    return subprocess.run(command, cwd=folder, capture_output=True, timeout=1200, check=False)


def key_paths(node, path=""):
    if isinstance(node, list):
        for item in node:
            yield from key_paths(item, path)
    elif isinstance(node, dict):
        for key, value in node.items():
            yield path + key
            yield from key_paths(value, f"{path}{key}.")


def observe(line, folder):
    project = copy_project(folder)
    before = set(project.rglob("*"))
    done = run(line, project)
    made = (path for path in set(project.rglob("*")) - before if path.is_file())
    document = json.loads(done.stdout) if "--json" in line and done.stdout else None
    return {
        "status": done.returncode,
        "files": sorted(p.relative_to(project).as_posix() for p in made if p.suffix),
        # The schema's own keys may be arranged in any way.
        "keys": [] if line.startswith("schema") else sorted(set(key_paths(document))),
    }, done.stderr.decode(errors="replace")
