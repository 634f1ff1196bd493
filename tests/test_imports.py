"""The architecture's rules, checked on the source's syntax trees."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "config": (),
    "drivers": ("config",),
    "estimation": ("config",),
    "storage": ("config", "estimation.types"),
    "exports": ("config", "estimation"),
    "systemd": (),
    "daemon": ("config", "drivers", "estimation", "storage", "exports"),
}
# A list of what is allowed, so that no new way to reach a file or a clock slips through.
PURE = (
    *("__future__", "abc", "bisect", "calendar", "collections", "contextlib", "dataclasses", "datetime"),
    *(
        "enum",
        "functools",
        "hashlib",
        "heapq",
        "itertools",
        "json",
        "math",
        "numpy",
        "operator",
        "re",
        "scipy",
    ),
    *("statistics", "types", "typing", "heliolog"),
)
IMPURE = ("heliolog.config.loading", "scipy.io", "scipy.datasets")
IMPURE_BUILTINS = {"open", "print", "input"}
IMPURE_METHODS = {
    *("now", "utcnow", "today", "open", "load", "loadtxt", "genfromtxt", "fromfile", "tofile", "memmap"),
    *("save", "savez", "savez_compressed", "savetxt", "read_text", "read_bytes", "write_text", "write_bytes"),
}
SQL = re.compile(
    r"\b(SELECT\s.*\bFROM|INSERT (OR \w+ )?INTO|UPDATE\s.*\bSET|DELETE FROM|PRAGMA"
    r"|(CREATE|DROP|ALTER) (TEMP )?(TABLE|VIEW|INDEX))\b",
    re.DOTALL,
)


def within(name, *packages):
    return any(name == package or name.startswith(f"{package}.") for package in packages)


def imported(node):
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [f"{'.' * node.level}{node.module or ''}.{alias.name}" for alias in node.names]
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
        return [argument.value for argument in node.args[:1] if isinstance(argument, ast.Constant)]
    return []


def broken_rules(layer, node):
    allowed = [f"heliolog.{name}" for name in (layer, *MAY_IMPORT[layer])]
    for name in imported(node):
        if name.startswith(".") or (within(name, "heliolog", *MAY_IMPORT) and not within(name, *allowed)):
            yield "direction"
        if within(name, "pandas", "pvlib"):  # pvlib brings pandas
            yield "pandas"
        if layer == "estimation" and (not within(name, *PURE) or within(name, *IMPURE)):
            yield "purity"
        # The daemon may name a connection's type and its errors.
        if layer != "storage" and within(name, "sqlite_utils", *([] if layer == "daemon" else ["sqlite3"])):
            yield "SQL"
    if isinstance(node, ast.Call):
        function, method = ast.unparse(node.func), getattr(node.func, "attr", None)
        if layer == "estimation" and (function in IMPURE_BUILTINS or method in IMPURE_METHODS):
            yield "purity"
        if layer != "storage" and (
            method in ("execute", "executemany", "executescript") or function == "sqlite3.connect"
        ):
            yield "SQL"
    if layer != "storage" and isinstance(node, ast.Constant) and SQL.search(str(node.value)):
        yield "SQL"


def breaches(root, layer):
    return [
        f"{path.relative_to(root)}:{node.lineno}: {rule}"
        for path in sorted((root / layer).rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for rule in broken_rules(layer, node)
    ]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_each_folder_keeps_the_rules(layer):
    assert breaches(ROOT, layer) == []


def test_every_package_has_rules():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize(
    ("layer", "code", "rule"),
    [
        ("config", "import heliolog.drivers.text", "direction"),
        ("drivers", "def late():\n from heliolog import storage", "direction"),
        ("drivers", "from ...storage import live", "direction"),
        ("exports", "importlib.import_module('heliolog.daemon.cli')", "direction"),
        ("storage", "from heliolog.estimation import types, sun", "direction"),
        ("daemon", "import pandas as pd", "pandas"),
        ("estimation", "import time", "purity"),
        ("estimation", "date.today()", "purity"),
        ("estimation", "np.loadtxt(name)", "purity"),
        ("estimation", "print(1)", "purity"),
        ("daemon", "db.execute(query)", "SQL"),
        ("exports", "query = 'SELECT date FROM days'", "SQL"),
    ],
)
def test_a_breach_is_found_even_in_a_subfolder(tmp_path, layer, code, rule):
    (tmp_path / layer / "deep").mkdir(parents=True)
    (tmp_path / layer / "deep" / "module.py").write_text(code)
    assert [breach.split()[-1] for breach in breaches(tmp_path, layer)] == [rule]
