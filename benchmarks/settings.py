"""What every section is given."""

from dataclasses import dataclass
from pathlib import Path

from benchmarks.suite import Suite


@dataclass(frozen=True)
class Settings:
    suite: Suite
    folder: Path  # for the scenes and images that a section makes
    asked_rounds: int | None

    def rounds(self, usual: int) -> int:
        return self.asked_rounds or usual
