"""Any PDDL problem. A scenario names its files."""

import xfrm


class Pddl(xfrm.PddlWorld):
    pass
