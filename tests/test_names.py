import ast
import pkgutil
import re
from collections import Counter

from tests.support import ROOT


def test_no_class_name_means_two_things():
    files = (ROOT / "portfolio_ipm").rglob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert names["Portfolio"] == 1
    assert [name for name, times in names.items() if times > 1] == []


def test_the_functions_that_the_architecture_traces_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = re.findall(r"`((?:cli|report|workflows|models|market|solver)\.[\w.]+)`", page)
    assert len(names) > 20
    for name in names:
        assert callable(pkgutil.resolve_name(f"portfolio_ipm.{name}"))
