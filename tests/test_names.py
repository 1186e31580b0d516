import ast
from collections import Counter

from tests.support import ROOT


def test_no_class_name_means_two_things():
    files = (ROOT / "portfolio_ipm").rglob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert names["Portfolio"] == 1
    assert [name for name, times in names.items() if times > 1] == []
