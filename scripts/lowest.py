"""Print pip constraints that hold each package that a user can get to the lowest version that we admit."""

import tomllib
from pathlib import Path

# rpy2 is chosen by R's version, and the others are our own tools.
UNCONSTRAINED_EXTRAS = ("r", "bench", "docs", "test", "dev", "mutate")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
requirements = list(project["dependencies"])
for extra, listed in project["optional-dependencies"].items():
    if extra not in UNCONSTRAINED_EXTRAS:
        requirements += listed

for requirement in requirements:
    name, _, bounds = requirement.partition(">=")
    name = name.partition("[")[0]
    if name == project["name"]:
        continue
    if not bounds:
        raise SystemExit(f"{requirement} has no lower bound in pyproject.toml")
    print(f"{name}=={bounds.partition(',')[0]}")
