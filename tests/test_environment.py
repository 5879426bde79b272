import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]


def test_conda_installs_what_pyproject_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    *packages, through_pip = environment["dependencies"]
    # conda-forge's plain matplotlib would bring Qt with it.
    names = {package.replace("matplotlib-base", "matplotlib") for package in packages}
    assert names == {"python" + project["requires-python"], "pip", *project["dependencies"]}
    assert through_pip == {"pip": ["--editable ."]}
