"""Imports point one way, and the heavy libraries load only when they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import exactcr

PACKAGE = Path(exactcr.__file__).parent

_CORE = {"arithmetic", "stirling", "plant", "counts"}
MAY_IMPORT = {
    "arithmetic": set(),
    "stirling": {"arithmetic"},
    "plant": {"arithmetic", "stirling"},
    "counts": {"arithmetic"},
    "grids": {"arithmetic"},
    "symbolic": _CORE | {"io"},
    "io": _CORE,
    "reference": _CORE | {"grids", "symbolic", "io"},
    "cli": _CORE | {"grids", "symbolic", "io", "reference"},
}


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: use absolute imports"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("exactcr."))


def test_every_package_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        assert set(imported_layers(path)) <= MAY_IMPORT[layer] | {layer}, path


@pytest.mark.parametrize(
    "statement",
    [
        "import exactcr as cr; cr.plant, cr.counts, cr.stirling2, cr.grid, cr.read_counts",
        "from exactcr.cli import main; "
        "main('plant estimate --seen 2 --sightings 3 --plants 1'.split())",
    ],
)
def test_heavy_libraries_are_not_loaded(statement):
    heavy = {"sympy", "mpmath", "pandas", "matplotlib", "rich", "distributed", "loky", "scipy"}
    script = f"{statement}; import sys; sys.exit(str({heavy} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr.strip() == "set()"
