import pytest
from conftest import outcome

import xfrm
from xfrm.projection.belief_state import BeliefState
from xfrm.world.luck import Luck

FIELD = """
import xfrm

class Field(xfrm.World):
    def begin(self):
        for name, x in (("a", 0), ("b", 3), ("c", 50)):
            self.truth["loc", name] = self.beliefs["loc", name] = (x, 0)

    @xfrm.action(seconds=10, uses="wheels")
    def drive(self, x):
        self.truth["loc", self.me()] = self.own_beliefs["loc", self.me()] = (x, 0)
"""


@pytest.fixture
def field(write):
    write("worlds/field/world.py", FIELD)

    def load(definitions="", team=None, **robots):
        write("worlds/field/scenarios/own.hy", definitions)
        scenario = write("worlds/field/scenarios/field.toml", 'world = "field"\nplan = "own.hy"')
        jobs = [f'(as-robot "{name}" {steps})' for name, steps in robots.items()]
        settings = team or {"range": 5, "delay": 2, "central": 60}
        return xfrm.load(scenario, changes={"job": jobs, "team": settings})

    return load


def notes(mission):
    return mission.run(planning=False).record.notes


def test_each_robot_has_its_own_memory_beside_what_all_were_told():
    found, _, _ = outcome("""
        (remember "told" 1)
        (par-for [name ["a" "b"]]
          (as-robot name
            (when (= name "a") (remember "seen" 2))
            (note [(me) (recall "told") (recall "seen")])))
        (note [(me) (recall "seen")])""")
    assert [value for _, value in found] == [["a", 1, 2], ["b", 1, None], [None, None]]


def test_each_robot_has_its_own_valves_parts_and_beliefs(field):
    going = '(with-valve wheels (drive 7)) (note (belief (xfrm.Statement "loc" "a" [7 0])))'
    mission = field("(import xfrm)", a=going, b=going)
    assert notes(mission) == [(10, True), (10, False)]
    study = xfrm.study(
        mission.scenario.files[0], count=1, changes={"job": f'(as-robot "a" {going})'}
    )
    answers = study.query('root_task(_T), holds_after(believed(Who, loc("a", [7,0])), _T)')
    assert answers.rows == ((('"a"',), 1.0),)


def test_messages_are_delayed_kept_in_order_and_lost_out_of_range(field):
    mission = field(
        a='(for [to ["b" "c"] n [1 2]] (send-message to "count" n))',
        b='(for [_ (range 2)] (let [n (receive-message "count")] (note n)))',
        c='(wait 9) (note (message? "count"))',
    )
    record = mission.run(planning=False).record
    assert record.notes == [(2, 1), (2, 2), (9, False)]
    assert [e.what.head for e in record.world.events] == ["message-lost"] * 2


def test_a_message_under_way_arrives_in_a_projection(field):
    mission = field(a='(send-message "b" "go")', b='(receive-message "go") (note "heard")')
    running = mission.start(0)
    running.run(until=1)
    copy = BeliefState(running).imagine(Luck())
    copy.run()
    assert copy.record.notes == [(2, "heard")]


def test_a_joint_step_starts_when_all_are_ready_and_in_reach(field):
    def lift(*others):
        partners = " ".join(f'"{name}"' for name in others)
        return f'(jointly "lift" [{partners}] (note (me)))'

    mission = field(
        a=lift("b", "c"), b=f"(wait 4) {lift('a', 'c')}", c=f"(drive 1) {lift('a', 'b')}"
    )
    assert sorted(notes(mission)) == [(12, "a"), (12, "b"), (12, "c")]


@pytest.mark.parametrize(
    "partners",
    [{"a": '"bb"', "b": '"a"'}, {"a": '"b"', "b": '"a" "c"', "c": '"b"'}, {"a": '"b"'}],
)
def test_nobody_starts_unless_all_count_on_the_same_robots(field, partners):
    steps = {name: f'(jointly "lift" [{others}] (note 1))' for name, others in partners.items()}
    mission = field(team={"delay": 1}, **steps)
    assert notes(mission) == []
    assert mission.project(1).risks[0].example.path[-2:] == ("deadlock", "partner_missing")


def test_a_joint_step_takes_a_patience(field):
    lift = '(try (jointly "lift" ["b"] :patience 3 (note 1)) (except [not-met] (note 2)))'
    assert notes(field(a=lift)) == [(3, 2)]


@pytest.mark.parametrize("value", ["[3 4]", "#(3 4)", '{"k" [1]}', "#{1}", "#([1] 2)", "[]", "0"])
def test_values_come_out_of_messages_and_memory_as_they_went_in(field, value):
    keeping = f'(remember "k" {value}) (note [(recall "k") {value}])'
    hearing = f'(let [got (receive-message ["topic" 1])] (note [got {value}]))'
    sending = f'(send-message ["b" "c"] ["topic" 1] {value})'
    found = notes(field(team={"delay": 1}, a=f"{keeping} {sending}", b=hearing, c=hearing))
    assert [repr(got) == repr(sent) for _, (got, sent) in found] == [True] * 3


def test_what_is_remembered_is_safe_from_later_changes():
    found, _, _ = outcome("""
        (let [own [1]]
          (remember "k" own) (.append own 2) (.append (recall "k") 3) (note (recall "k")))""")
    assert found == [(0, [1])]


def test_a_policy_sends_a_delayed_message_without_a_flaw(field):
    sending = '(wait 1) (solve :horizon 1 :reward 0 (send-message "b" "x" [1]))'
    record = field(a=sending, b='(receive-message "x")').run(planning=False).record
    assert (record.duration, record.thinking.plans, record.thinking.repairs) == (3, 1, 0)


def test_a_partner_that_gives_up_ends_the_joint_step(field):
    mission = field(
        a='(try (jointly "lift" ["b"] (wait 100)) (except [partner-gave-up] (note "alone")))',
        b='(try (jointly "lift" ["a"] (wait 5) (fail tired)) (except [tired] None))',
    )
    assert notes(mission) == [(7, "alone")]


def test_patience_runs_out_when_the_partner_is_out_of_reach(field):
    meeting = '(try (meet "talk" ["{}"] :patience 30) (except [not-met] (note (me))))'
    assert notes(field(a=meeting.format("c"), c=meeting.format("a"))) == [(30, "a"), (30, "c")]


def test_the_central_planner_costs_time_and_remembers_all_callers(field):
    centre = """(defplan central-plan [caller request]
                  (remember "heard" [#* (recall "heard" []) caller])
                  `(note [~request ~(len (recall "heard")) (recall "heard")]))"""
    mission = field(centre, a='(ask-central "x")', c='(wait 1) (ask-central "y")')
    assert notes(mission) == [(60, ["x", 1, None]), (61, ["y", 2, None])]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('(send-message "b" "go")', "only a robot of a team"),
        ("(as-robot 3 None)", "3 is not a robot's name"),
        ('(as-robot "a" (meet "x" "b"))', 'write ["b"]'),
        ('(as-robot "a" (send-message 3 "go"))', "no list of robots' names"),
        ('(team-setting "dealy")', 'did you mean "delay"'),
        ('(as-robot "a" :patience 3 (wait 1))', ":patience would do nothing here"),
        (
            '(defplan central-plan [c r] \'(clim)) (defplan main []\n(as-robot "a" (ask-central 1)))',
            "test.hy:2",
        ),
    ],
)
def test_mistakes_are_named(source, message):
    with pytest.raises(xfrm.InputError) as caught:
        outcome(source)
    assert message in str(caught.value)
