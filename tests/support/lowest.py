"""Prints the lowest version of each dependency that pyproject.toml declares for users, as a requirements file."""

import re
import tomllib
from pathlib import Path

_OUR_OWN_EXTRAS = ("bench", "dev")


def lowest():
    """Each requirement's name, with any extras, and its lowest version."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = [
        each
        for name, listed in project["optional-dependencies"].items()
        if name not in _OUR_OWN_EXTRAS
        for each in listed
    ]
    for requirement in project["dependencies"] + extras:
        found = re.match(r"([^<>=]+)[>=]=([^,;]+)", requirement)
        if found is None:
            raise SystemExit(f"The requirement {requirement!r} in pyproject.toml needs a lower bound, written first.")
        yield found[1], found[2]


if __name__ == "__main__":
    for name, version in lowest():
        print(f"{name}=={version}")
