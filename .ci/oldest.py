"""Prints the oldest admitted versions of the dependencies, and of the given extras."""

import sys
from pathlib import Path

import tomllib

project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())["project"]
extras = (project["optional-dependencies"][extra] for extra in sys.argv[1:])
for group in (project["dependencies"], *extras):
    print(*(requirement.replace(">=", "==") for requirement in group))
