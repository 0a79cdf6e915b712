"""Prints the dependencies, and those of the users' extras, pinned at their lower bounds."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["glm"], *extras["dask"]):
    print(re.sub(r">=([0-9.]+).*", r"==\1", requirement))
