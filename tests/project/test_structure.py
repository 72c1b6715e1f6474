"""Rules for the source that no linter checks."""

import ast
import inspect
import pkgutil
from collections import Counter
from importlib import import_module
from pathlib import Path

import xfrm

SOURCE = Path(xfrm.__file__).parent
MODULES = [
    import_module(module.name)
    for module in pkgutil.walk_packages([str(SOURCE)], "xfrm.")
    if not module.name.endswith("__main__")
]


def classes_in(module):
    tree = ast.parse(inspect.getsource(module))
    return [node for node in tree.body if isinstance(node, ast.ClassDef)]


def test_no_two_classes_share_a_name():
    names = Counter(node.name for module in MODULES for node in classes_in(module))
    assert [name for name, count in names.items() if count > 1] == []


def undocumented(module):
    """A method may inherit its contract from the one that it overrides."""
    functions = ast.FunctionDef | ast.AsyncFunctionDef
    for node in ast.parse(inspect.getsource(module)).body:
        if not isinstance(node, ast.ClassDef | functions) or node.name.startswith("_"):
            continue
        if not ast.get_docstring(node):
            yield node.name
        bases = getattr(module, node.name).__mro__[1:] if isinstance(node, ast.ClassDef) else ()
        for method in node.body if bases else ():
            is_public = isinstance(method, functions) and not method.name.startswith("_")
            if is_public and not ast.get_docstring(method) and not is_inherited(method, bases):
                yield f"{node.name}.{method.name}"


def is_inherited(method, bases):
    is_setter = any(getattr(each, "attr", "") == "setter" for each in method.decorator_list)
    return is_setter or any(hasattr(base, method.name) for base in bases)


def test_each_public_class_and_function_says_what_it_promises():
    missing = [f"{module.__name__}: {name}" for module in MODULES for name in undocumented(module)]
    assert missing == []
