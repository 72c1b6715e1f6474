"""Any PDDL problem. A scenario names its files."""

from pathlib import Path
from typing import Any

import xfrm


class Pddl(xfrm.PddlWorld):
    @classmethod
    def prepare(cls, setup: Any, folder: Path) -> Any:
        if setup.problem is None:
            raise ValueError('missing the key `problem`; write problem = "FILE.pddl"')
        return super().prepare(setup, folder)
