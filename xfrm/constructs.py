"""Every module that has constructs. Importing one registers them with the kernel."""

from xfrm.language import (
    acting,
    adapting,
    calls,
    definitions,
    exits,
    failing,
    parallel,
    protection,
    sequence,
    valves,
    variables,
    waiting,
)
from xfrm.policies import markers, skeletons, solving
from xfrm.rationales import ordering, repairing, replan_policies
from xfrm.teams import robots
from xfrm.trees import running
