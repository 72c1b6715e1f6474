"""From a plan's Hy to Python."""

import ast
from types import ModuleType

from hy.compiler import hy_compile

from xfrm.copying.generators import with_copyable_generators
from xfrm.errors import Origin
from xfrm.plan.reading import to_model
from xfrm.plan.terms import Term


def to_python(term: Term, origin: Origin, module: ModuleType) -> ast.Module:
    """The term as Python statements, compiled with the macros of `module`."""
    model = to_model(term, origin)
    tree: ast.Module = hy_compile(model, module, filename=origin.file, import_stdlib=False)
    return with_copyable_generators(tree)
