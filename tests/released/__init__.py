"""What a release drew, accepted and stored. README.md has the rules."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = Path(__file__).parent / "0.1.0"
PROJECT = RELEASE / "project"


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))
