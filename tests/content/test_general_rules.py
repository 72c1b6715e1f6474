"""The rules for any world: each proposes the edit that it stands for, and that edit helps."""

import re
from itertools import chain

import pytest
from general_cases import RULES

import xfrm
from xfrm.content import SHIPPED, Content
from xfrm.critic.critic import Critic
from xfrm.planner.revision import revise


@pytest.fixture
def mission_for(request, write):
    def make(case):
        if case.world != "bakery":
            return request.getfixturevalue(case.world).mission(*case[2:])
        truth = {name: {"probability": p} for name, p in (case.rates or {}).items()}
        changes = {"truth": truth, "job": case.job or '(achieve (baked "rolls"))'}
        return xfrm.load("first-batch", plans=write("plan.hy", case.plan), changes=changes)

    return make


def revisions(mission, record, rule):
    """With the rule's own numbers, and then with others in its holes."""
    for reach in ("general", "slips", "guesses"):
        for proposal in mission.critic.propose(record, mission.job, True, reach):
            others = ({h: n} for h in proposal.holes for n in h.coarse_to_fine()[1:])
            for values in chain([{}], others) if proposal.rule == rule else ():
                if revision := revise(mission.program, proposal.filled(values)):
                    yield revision


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_makes_its_edit_and_that_helps(rule, mission_for):
    mission = mission_for(RULES[rule])
    projector = mission.projector(0)
    futures = list(projector.futures(mission.program, "test", range(12)))
    number = min(range(12), key=lambda n: (futures[n].score.went_well, futures[n].score.utility))
    pattern = re.escape(RULES[rule].edit).replace(r"\#", r"[\d.]+")

    seen = []
    for revision in revisions(mission, futures[number].record, rule):
        seen.append(" ".join(change.after.text for change in revision.changes))
        if re.search(pattern, seen[-1]):
            after = projector.future(revision.program, "test", number).score
            before = futures[number].score
            if after.utility > before.utility or after.went_well > before.went_well:
                return
    pytest.fail(f"none of these is the edit, and helps: {seen}")


def test_their_files_pass_the_checks_that_users_files_get(tmp_path):
    """They are loaded late, and so without those checks. A copy is not."""
    copies = []
    for path in sorted((SHIPPED / "rules" / "any-world").glob("*.pl")):
        copies.append(tmp_path / path.name)
        source = re.sub(r"\brepair_(sites|phrases)", r"copy_\1", path.read_text())
        copies[-1].write_text(source)
    critic = Critic(Content(), "", copies, lenient=True)
    assert [*critic.errors, *critic.warnings] == []
