"""The architecture's rules, checked on the source's syntax trees."""

import ast
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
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
# Within a folder: each package, and the packages that it may import. It may also import whatever those may.
# A module that stands directly in the folder is listed by itself.
PACKAGES = {
    "daemon": {
        "station": "",
        "backups": "station",
        "restore": "backups",
        "recovery": "restore acquisition",
        "shapes": "",
        "format_1": "",
        "history": "",
        "weights": "station",
        "system": "backups history shapes",
        "ingest": "system format_1",
        "acquisition": "system format_1",
        "pipeline": "system format_1 weights",
        "delivery": "pipeline",
        "references": "ingest pipeline",
        "analysis": "delivery references",
        "health": "acquisition delivery",
        "alerts": "health",
        "web": "health",
        "service": "ingest health",
        "demo": "ingest analysis",
        "cli": "service web alerts demo recovery",
        "__main__": "cli",
    },
    "estimation": {
        "types": "",
        "physics": "types",
        "doubts": "types",
        "swaps": "types",
        "rejected_hours": "types",
        "days": "physics doubts swaps",
        "months": "days",
        "readings": "physics",
        "quality": "learned",
        "models": "days",
        "calibration": "models months",
        "references": "calibration",
        "learned": "references readings rejected_hours",
        "pooling": "learned",
        "gapfill": "learned quality",
        "summaries": "days",
        "api": "gapfill summaries",
        "__init__": "api",
    },
    "drivers": {
        "core": "",
        "devices": "core",
        "simulators": "devices",
        "registry": "devices",
        "services": "",
        "files.table": "core",
        "files.times": "files.table",
        "files.columns": "files.table",
        "files.downloads": "files.columns",
        "files": "files.times files.downloads",
    },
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


def modules(root):
    """Each module by its dotted name, with its syntax tree."""
    return {
        ".".join(path.relative_to(root).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
        for layer in MAY_IMPORT
        for path in (root / layer).rglob("*.py")
    }


def import_graph(root):
    """Each module with those that it imports, also within a function or for type checking."""
    trees = modules(root)

    def module_of(name):
        found = [one for one in (name, f"{name}.__init__") if one in trees]
        return found[0] if found else module_of(name.rpartition(".")[0])

    return {
        module: {
            module_of(name.removeprefix("heliolog."))
            for node in ast.walk(tree)
            for name in imported(node)
            if name.startswith("heliolog.")
        }
        for module, tree in trees.items()
    }


def package_breaches(root):
    for module, others in import_graph(root).items():
        layer, _, name = module.partition(".")
        rules = PACKAGES.get(layer, {})

        def package_of(name, rules=rules):
            return max((one for one in rules if within(name, one)), key=len, default=None)

        def reach(package, rules=rules):
            return {package}.union(*map(reach, rules[package].split()))

        inner = [one.partition(".")[2] for one in others if within(one, layer)]
        if rules and package_of(name):
            yield from (
                f"{module} imports {x}" for x in inner if package_of(x) not in reach(package_of(name))
            )
        elif rules and (inner or name != "__init__"):
            yield f"{module} is in no package of PACKAGES"


def test_each_package_imports_only_those_below_it():
    assert list(package_breaches(ROOT)) == []


def test_no_imports_run_in_a_circle():
    assert list(TopologicalSorter(import_graph(ROOT)).static_order())


def test_a_wrong_direction_a_homeless_module_and_a_circle_are_found(tmp_path):
    for name, code in {
        "daemon/pipeline/one": "def late():\n from heliolog.daemon.delivery import two",
        "daemon/delivery/two": "from heliolog.daemon.pipeline.one import late",
        "daemon/three": "",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"{name}.py").write_text(code)
    assert sorted(package_breaches(tmp_path)) == [
        "daemon.pipeline.one imports delivery.two",
        "daemon.three is in no package of PACKAGES",
    ]
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path)).prepare()


def test_no_class_name_is_used_twice():
    nodes = (node for tree in modules(ROOT).values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_folders_of_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert {folder for folder in folders if not (ROOT / folder).is_dir()} == {Path("releases")}


def test_the_architecture_names_each_package_and_only_paths_that_exist():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    named = re.findall(rf"`((?:{'|'.join([*MAY_IMPORT, 'tests'])})/[\w/.]*)`", page)
    assert [name for name in named if not (ROOT / name).exists()] == []
    folders = [f"{layer}/{name.replace('.', '/')}/" for layer, rules in PACKAGES.items() for name in rules]
    assert [name for name in folders if (ROOT / name).is_dir() and name not in named] == []
