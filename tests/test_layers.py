"""Imports point one way."""

import ast
from importlib.util import resolve_name

from tests.support import ROOT

ORDER = [
    "__main__",
    "cli",
    "batch",
    "api",
    "commands",
    "outputs",
    "pipeline",
    "io",
    "tracking",
    "separation",
    "codec",
    "metrics",
    "bmd",
    "compute",
    "settings",
    "progress",
    "process",
    "errors",
]
ARRAYS_ONLY = {"tracking", "separation", "codec", "metrics", "bmd"}
SOURCES = [
    path.relative_to(ROOT)
    for path in sorted(ROOT.glob("bmdsep/**/*.py"))
    if path != ROOT / "bmdsep/__init__.py"
]


def imports(tree, package):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_no_module_imports_from_above_and_only_the_command_line_prints():
    assert len(SOURCES) > 50
    for path in SOURCES:
        layer, tree = path.with_suffix("").parts[1], ast.parse((ROOT / path).read_text(encoding="utf-8"))
        for name in imports(tree, ".".join(path.parts[:-1])):
            top, second, *_ = *name.split("."), ""
            if top == "bmdsep" and second != "__version__":
                assert ORDER.index(second) >= ORDER.index(layer), f"{path} imports {name}"
            assert top != "cv2" and (layer == "cli" or top not in ("typer", "rich")), f"{path} imports {name}"
            assert layer not in ARRAYS_ONLY or top not in ("pathlib", "subprocess"), f"{path} imports {name}"
        if layer not in ("cli", "batch"):
            called = {getattr(node.func, "id", None) for node in ast.walk(tree) if isinstance(node, ast.Call)}
            assert "print" not in called, f"{path} prints"
