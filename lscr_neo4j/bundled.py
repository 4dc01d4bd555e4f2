"""The top-level folders that the wheel carries: `procedures`, `cypher` and `migrations`."""

from pathlib import Path


def bundled(folder: str) -> Path:
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder
