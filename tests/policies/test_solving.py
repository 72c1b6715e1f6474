"""`solve` against every policy that a skeleton allows, on random Markov decision processes."""

import random
from itertools import product

import pytest

import xfrm
from xfrm.plan.terms import head_of

WORLD = """
import xfrm

class Setup(xfrm.Table, frozen=True):
    moves: list[list[list[float]]] = []    # by state and action: two next states and a chance
    rewards: list[float] = []

class Chain(xfrm.World):
    Setup = Setup

    def begin(self):
        self.truth["at", "robot"] = self.beliefs["at", "robot"] = 0

    @xfrm.action(seconds=1)
    def act(self, number):
        move = self.setup.moves[self.truth["at", "robot"]][number]
        if not move:
            raise xfrm.Failure("cannot")
        self.truth["at", "robot"] = self.beliefs["at", "robot"] = int(move[self.luck.chance(move[2], "way")])

    @xfrm.action(seconds=1)
    def leap(self, digit):
        end = (self.truth["at", "robot"] or 0) * 20 + 2 * digit + self.luck.chance(0.5, "leap")
        self.truth["at", "robot"] = self.beliefs["at", "robot"] = end

    @xfrm.action(seconds=1)
    def drift(self):
        self.luck.uniform("drift")

    @xfrm.action(seconds=1)
    def toss(self):
        while not self.luck.chance(0.5, "coin"):
            pass

    @xfrm.sensor
    def at(self):
        return self.beliefs["at", "robot"]

    @xfrm.sensor
    def reward(self):
        return self.setup.rewards[self.at()]
"""
STATES, ACTIONS = 4, 3


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain") / "worlds" / "chain"
    (folder / "scenarios").mkdir(parents=True)
    (folder / "world.py").write_text(WORLD)
    (scenario := folder / "scenarios" / "chain.toml").write_text('world = "chain"')
    return lambda job, **keys: xfrm.load(scenario, changes={"job": job, **keys}).run(planning=False)


def random_skeleton(luck, depth):
    kind = (
        luck.choice(["choose", "choose", "choose", "seq", "if", "while", "test"])
        if depth
        else "act"
    )
    where = luck.sample(range(STATES), luck.randint(1, STATES - 1))
    parts = [random_skeleton(luck, depth - 1) for _ in range(2 * bool(depth))]
    act = ("act", luck.randrange(ACTIONS))
    if kind == "while":  # each turn acts, so that it ends with the horizon
        return (
            "while",
            where,
            ("seq", ("choose", act, ("act", luck.randrange(ACTIONS))), parts[0]),
        )
    return {"act": act, "test": ("test", where), "if": ("if", where, *parts)}.get(
        kind, (kind, *parts)
    )


def as_hy(part):
    if isinstance(part, list):
        return f"(in (at) [{' '.join(map(str, part))}])"
    return f"({part[0]} {' '.join(map(as_hy, part[1:]))})" if isinstance(part, tuple) else str(part)


def outcomes(move):
    found = {}
    for state, chance in ((move[0], 1 - move[2]), (move[1], move[2])):
        found[state] = found.get(state, 0) + chance
    return found


def every_policy(todo, state, horizon, moves, rewards):
    """The value and the chance of each policy. None gives up where it need not."""
    if not todo:
        return [(0, 1)]
    (kind, *parts), rest = todo[0], todo[1:]

    def then(*steps, state=state, horizon=horizon):
        return every_policy([*steps, *rest], state, horizon, moves, rewards)

    if kind in ("act", "choose") and not horizon:
        return [(0, 1)]
    if kind == "choose":
        return [each for part in parts for each in then(part) if each[1]] or [(0, 0)]
    if kind == "test":
        return then() if state in parts[0] else [(0, 0)]
    if kind == "if":
        return then(parts[1 if state in parts[0] else 2])
    if kind == "while":
        return then(parts[1], todo[0]) if state in parts[0] else then()
    if kind == "seq":
        return then(*parts)
    if not (move := moves[state][parts[0]]):
        return [(0, 0)]
    branches = [
        [
            (p * (rewards[end] + value), p * chance)
            for value, chance in set(then(state=end, horizon=horizon - 1))
        ]
        for end, p in outcomes(move).items()
    ]
    sums = [tuple(map(sum, zip(*taken, strict=True))) for taken in product(*branches)]
    return [each if each[1] else (0, 0) for each in sums]


def value_of_text(steps, state, moves, rewards):
    for step in steps:
        if head_of(step) == "by-outcome":
            ends = outcomes(moves[state][step.items[1].items[1]])
            total = 0
            for clause in step.items[2:-1]:
                signs = clause.items[1].items
                end = signs[0].items[2] if signs else state
                total += ends.pop(end) * (
                    rewards[end] + value_of_text(clause.items[2:], end, moves, rewards)
                )
            assert not ends
            return total
    return 0


@pytest.mark.parametrize("batch", range(3))
def test_solve_finds_the_best_of_all_policies(chain, batch):
    branching = 0
    for seed in range(batch * 100, batch * 100 + 100):
        luck = random.Random(seed)
        rewards = [luck.randint(-9, 9) for _ in range(STATES)]
        moves = [
            [
                [luck.randrange(STATES), luck.randrange(STATES), luck.choice([0.1, 0.5, 0.75])]
                * (luck.random() > 0.15)
                for _ in range(ACTIONS)
            ]
            for _ in range(STATES)
        ]
        skeleton = ("seq", random_skeleton(luck, 2), random_skeleton(luck, 2))
        horizon = luck.randint(2, 3)
        job = f"(solve :horizon {horizon} :reward (reward) :repair none {as_hy(skeleton)})"
        record = chain(job, moves=moves, rewards=rewards, horizon=0.5).record
        events = {event.what.head: event.what.arguments for event in reversed(record.events)}

        policies = every_policy([skeleton], 0, horizon, moves, rewards)
        best, possible = max(policies)
        assert events["solved"][0] == pytest.approx(rewards[0] + best), job
        assert bool(events["solved"][1]) == bool(possible), job
        if possible:
            assert value_of_text(events["planned"][0].items, 0, moves, rewards) == pytest.approx(
                best
            ), job
        else:
            assert record.failure.kind == "not-possible"
        branching += len(set(policies)) > 1
    assert branching > 25


@pytest.mark.parametrize(
    ("horizon", "message"),
    [
        ("21", "the horizon cannot be 21"),
        ("(** 10 9)", "the horizon cannot be 1000000000"),
        ("0", "from 1 to 20"),
        ("9", "horizon 9 is past the limit: it takes over 20,000 situations; try 3"),
    ],
)
def test_a_horizon_past_the_limit_is_refused_before_the_work(chain, horizon, message, monkeypatch):
    from xfrm.policies.rehearsal import Rehearsal

    stretches, go_on = [], Rehearsal._go_on
    monkeypatch.setattr(Rehearsal, "_go_on", lambda *all: stretches.append(0) or go_on(*all))
    with pytest.raises(xfrm.InputError) as caught:
        chain(
            f"(solve :horizon {horizon} :reward (at) (while True (choose-for [n (range 10)] (leap n))))"
        )
    assert message in str(caught.value)
    assert len(stretches) < 1000


def test_a_policy_that_would_be_too_long_to_write_is_refused(chain):
    moves = [[[0, 1, 0.5]], [[0, 1, 0.5]]]
    with pytest.raises(xfrm.InputError, match="over 2,000 actions"):
        chain("(solve :horizon 20 :reward 0 (while True (act 0)))", moves=moves)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ("(solve :reward 0 None)", "solve needs :horizon"),
        ("(solve :horizn 2 :reward 0 None)", 'did you mean "horizon"'),
        ("(solve :horizon 2 :reward 0 :repair brute None)", 'unknown :repair, "brute"'),
        ("(solve :horizon 2 :reward 0 :repair pddl None)", "this world has no PDDL"),
        ('(solve :horizon 2 :reward "much" (leap 1))', "must be a finite number"),
        ("(solve :horizon 2 :reward 0 (par (leap 1) (leap 2)))", "cannot plan through par"),
        ("(solve :horizon 2 :reward 0 (while True None))", "for ever without acting"),
        (
            "(solve :horizon 2 :reward 0 (let [n 0] (while True (choose (+= n 1) (leap 1)))))",
            "for ever without acting",
        ),
        ("(solve :horizon 2 :reward 0 (while True (note 1)))", "for ever without acting"),
        ("(solve :horizon 2 :reward 0 (while True (wait 1)))", "for ever without acting"),
        ("(solve :horizon 2 :reward 0 (while True (guard True repair)))", "for ever without"),
        ("(solve :horizon 2 :reward 0 (choose-for [n (range (** 10 12))] None))", "10,000 options"),
        ("(let [n 0] (solve :horizon 2 :reward n (setv n 9) (leap 1)))", "the skeleton changes"),
        ("(solve :horizon 2 :reward print (leap 1))", "the reward is a function"),
        ("(solve :horizon 2 :reward 0 (toss))", "more than 1,024 ways"),
        ("(guard True (leap 1))", "write repair or replan"),
        ("(solve :horizon 2 :reward 0 (drift))", "cannot list the outcomes of drift"),
        ("(solve :horizon 2 :reward 0 (when (chance 0.5) (leap 1)))", "cannot draw"),
        ("(solve :horizon 2 :reward 0 (leap (/ 1 0)))", "ZeroDivisionError"),
        ("(choose (leap 1) (leap 2))", "nothing makes the choice"),
        ("(guard True mend None)", 'unknown remedy "mend"'),
        ("(by-outcome (wait 1) (outcome []) None)", "expected an action"),
    ],
)
def test_mistakes_are_named(chain, job, message):
    with pytest.raises(xfrm.InputError) as caught:
        chain(job)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "rest",
    [':horizon "3" None', ":horizon 3 :repair brute None", ":horizon 3 (when False (par 1 2))"],
)
def test_check_finds_what_is_written_out(write, rest):
    plan = write("plan.hy", f"(defplan main [] (solve :reward 0 {rest}))")
    assert len(xfrm.check(plan).problems) == 1


def test_improve_does_not_add_a_goal_that_no_plan_achieves(write):
    write("worlds/lamp/world.py", "import xfrm\nclass Lamp(xfrm.World):\n  states = {'lit': 1}")
    write("worlds/lamp/scenarios/plan.hy", "(defplan main [] (wait 1))")
    keys = """world = "lamp"\nplan = "plan.hy"\njob = '(achieve (lit "hall"))'"""
    assert xfrm.load(write("worlds/lamp/scenarios/s.toml", keys)).improve(2).accepted == ()


def test_variables_calls_and_notes_work_in_a_skeleton(chain):
    job = """(let [seen []]
               (solve :horizon 3 :reward (reward)
                 (let [path []]
                   (for [_ (range 2)]
                     (choose-for [n [0 1]] (.append path n) (.append seen n) (act n)))
                   (wait 5)
                   (note path)))
               (note seen))"""
    moves = [[[0, 0, 0.5], [1, 1, 0.5]], [[2, 2, 0.5], [0, 0, 0.5]], [[], []]]
    assert chain(job, moves=moves, rewards=[0, 1, 5]).record.notes == [(7, [1, 0]), (7, [])]
