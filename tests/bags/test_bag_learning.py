"""From bags to a model, and from that to projections."""

import re
import shutil
import sys
import tomllib

import pytest
from conftest import cli, cli_json
from yard import yard

import xfrm
from benchmarks import nav2_bags
from benchmarks.bags import scenario
from benchmarks.nav2_bags import EPOCH, StatusChange, write_bag, write_messages
from xfrm.bags.comparing import compare
from xfrm.projection.statistics import Estimate
from xfrm.trees.running import tree_of
from xfrm.world.learned import Learned

LOG = "/behavior_tree_log"
FETCH = '<Sequence><Go/><RetryUntilSuccessful num_attempts="3"><PickUp/></RetryUntilSuccessful><Fallback><AlwaysSuccess/><Call/></Fallback></Sequence>'
TRUTH = (
    "leaves.Go = { seconds = 20 }\nleaves.PickUp = { seconds = 4, fails = 0.4, fails-again = 0.8 }"
)


@pytest.fixture(scope="module")
def fetched(tmp_path_factory):
    """A folder with a bag of 100 missions, their changes of status, and how many succeeded."""
    folder = tmp_path_factory.mktemp("fetched")
    changes, outcomes = nav2_bags.simulated(
        xfrm.load(scenario(folder, "truth", FETCH, TRUTH)), 100, 0
    )
    write_messages(folder / "bag", nav2_bags.log_messages(changes, LOG))
    return folder, changes, sum(outcomes)


def leaves_of(mission):
    palette = tree_of(mission.program.plans).palette
    return palette.leaves | palette.named


def picks(changes, topic):
    return list(
        nav2_bags.status_messages(
            (c for c in changes if c.name == "PickUp"), f"{topic}/_action/status"
        )
    )


def test_from_a_bag_to_a_projection_beside_it(fetched, tmp_path):
    folder, _, succeeded = fetched
    path = scenario(
        tmp_path, "robot", FETCH, 'learned = "m.toml"\nleaves.Call = { seconds = 7, fails = 0.5 }'
    )
    for _ in range(2):  # its own file may be written over
        report = cli("learn", folder / "bag", "--scenario", path, "-o", tmp_path / "m.toml").output
    assert "its failures repeat" in report and "Call  never ran" in report

    model = Learned.load(tmp_path / "m.toml", "behaviour-tree")
    assert (model.format, model.text) == (2, (tmp_path / "m.toml").read_text())
    pick, leaves = model.measured["PickUp"], leaves_of(xfrm.load(path))
    assert (
        pick.fails.low < 0.4 < pick.fails.high < pick.fails_again.low < 0.8 < pick.fails_again.high
    )
    assert (leaves["Go"].seconds, leaves["Go"].fails, leaves["Call"].fails) == (20, 0, 0.5)

    result = cli_json("project", path, "--exact", "--workers", 1)
    assert result["success"]["mean"] == pytest.approx(
        1 - pick.fails.mean * pick.fails_again.mean**2
    )
    assert result["bags"]["success"]["mean"] == succeeded / 100 and result["bags"]["fits"]
    assert result["assumptions"] == []


def test_a_model_that_does_not_fit_is_warned_of_but_only_for_the_tree_of_the_bag(fetched, tmp_path):
    path = scenario(tmp_path, "robot", FETCH, 'learned = "m.toml"')
    model = xfrm.learn(fetched[0] / "bag", scenario=path)
    (tmp_path / "m.toml").write_text(
        model.text.replace(
            f"fails-again = {model.leaves['PickUp'].fails_again}\n", "fails-again = 0\n"
        )
    )
    result = cli("project", path, "-n", 50, "--workers", 1)
    assert (
        "does not fit the bags: it predicts 100%" in result.stderr
        and "In the bags" in result.stdout
    )

    sure = Estimate(1.0, 1.0, 1.0)
    scenario(tmp_path, "spaced", FETCH.replace("><", ">\n<!-- only layout --><"))
    scenario(tmp_path, "revised", FETCH.replace('"3"', '"9"'))
    assert not compare(xfrm.load(path, plans=tmp_path / "spaced.xml"), sure).fits
    assert compare(xfrm.load(path, plans=tmp_path / "revised.xml"), sure) is None


@pytest.mark.parametrize(
    "xml",
    [FETCH.replace("<Go/>", "<Timeout msec='50000'><Go/></Timeout>"), FETCH.replace("<Go/>", "")],
)
def test_a_bag_of_another_tree_teaches_only_about_leaves(fetched, tmp_path, xml):
    model = xfrm.learn(fetched[0] / "bag", scenario=scenario(tmp_path, "other", xml))
    assert model.missions.tree is None and "another tree" in model.bags.warnings[0]
    assert model.measured["PickUp"].fails.count == 100
    assert model.bags.unmatched == ["Go"] * ("<Go/>" not in xml)


def test_a_run_counts_once_in_a_log_and_a_status_and_each_robot_counts(fetched, tmp_path):
    folder, changes, _ = fetched
    log = list(nav2_bags.log_messages(changes, f"/a{LOG}"))
    later = [each._replace(time=each.time + 1) for each in changes]
    sent = [
        *log,
        *picks(changes, "/a/pick_up"),
        *picks(later, "/b/pick_up"),
        *picks(changes[:99], "/a/dock"),
    ]
    write_messages(tmp_path / "two", sorted(sent))
    shutil.copytree(tmp_path / "two", tmp_path / "copy")

    one = xfrm.learn(folder / "bag", scenario=folder / "truth.xml").measured["PickUp"]
    both = xfrm.learn(tmp_path / "two", tmp_path / "copy", scenario=folder / "truth.xml")
    pick = both.measured["PickUp"]
    assert (pick.runs, pick.fails.mean, pick.fails_again.mean) == (
        2 * one.runs,
        one.fails.mean,
        one.fails_again.mean,
    )
    assert both.bags.topics == [f"/a{LOG}", "/b/pick_up/_action/status"]
    assert both.bags.unmatched == ["/a/dock"] and "count only once" in both.bags.warnings[0]

    own = xfrm.learn(
        tmp_path / "two", scenario=scenario(tmp_path, "b", FETCH, 'ros.namespace = "b"')
    )
    assert (own.measured["PickUp"].runs, own.missions) == (one.runs, None)


def test_statuses_give_a_world_its_action_models(fetched, tmp_path, write):
    write_messages(
        tmp_path / "bag",
        sorted([*picks(fetched[1], "/arm/grip"), *picks(fetched[1][:300], "/travel")]),
    )
    keys = '[ros.actions.work]\ntype = "my/action/Grip"\naction = "arm/grip"'
    path = yard(write, '(seq (retry 2 (work "a")) (travel))', keys=keys)
    data = cli_json("learn", tmp_path / "bag", "--scenario", path, "-o", tmp_path / "m.toml")
    work, travel = data["actions"]["work"], data["actions"]["travel"]
    assert (work["seconds"], travel["pace"]) == (4, 4 / 20)

    def passes(action, tries):
        return 1 - action["failures"]["goal-aborted"] * action.get("fails-again", 1) ** (tries - 1)

    outlook = xfrm.load(path, changes={"learned": str(tmp_path / "m.toml")}).project(exact=True)
    assert outlook.success.mean == pytest.approx(passes(work, 2) * passes(travel, 1))


def test_failures_of_the_worlds_own_do_not_count_twice(fetched, tmp_path, write):
    write_messages(tmp_path / "bag", picks(fetched[1], "/work"))
    path = yard(write, '(work "a")', keys="truth.slip.probability = 0.25")
    model = xfrm.learn(tmp_path / "bag", scenario=path)
    success = xfrm.load(path, learned=model).project(exact=True).success.mean
    assert 1 - success == pytest.approx(model.measured["work"].fails.mean, abs=0.02)


@pytest.mark.parametrize("risk", [0.2, 0.9])
def test_failures_by_a_state_do_not_count_twice(fetched, tmp_path, risk):
    tables = f'states.stuck = {{}}\nleaves.PickUp = {{ needs = ["not stuck"], risks = {{ stuck = {risk} }} }}'
    once = scenario(tmp_path, "once", "<PickUp/>", tables)
    model = xfrm.learn(fetched[0] / "bag", scenario=scenario(tmp_path, "robot", FETCH, tables))
    pick, first = (
        leaves_of(xfrm.load(once, learned=model))["PickUp"],
        model.measured["PickUp"].fails.mean,
    )
    assert 1 - (1 - pick.risks["stuck"]) * (1 - pick.fails) == pytest.approx(first, abs=1e-4)
    assert pick.risks["stuck"] == pytest.approx(min(risk, first), abs=1e-4)
    assert ("than the bags allow" in model.measured["PickUp"].notes[-1]) == (risk > first)

    changed = scenario(tmp_path, "changed", FETCH, tables.replace("{}", "{ initially = 0.5 }"))
    assert "may count twice" in str(xfrm.load(changed, learned=model).warnings)


def test_names_with_enough_runs_are_fitted_apart_and_stay_text(tmp_path):
    odd = '[red]a"b\\ é.'
    xml = f"<Sequence><Go name='{odd}'/><Go name='home'/></Sequence>"
    truth = scenario(tmp_path, "truth", xml, "leaves.Go.seconds = 3\nleaves.home.seconds = 9")
    changes, _ = nav2_bags.simulated(xfrm.load(truth), 10, 0)
    changes.append(StatusChange(EPOCH + 999, "[/x]\x1b\x7f\n😀", 9, "IDLE", "SUCCESS"))
    write_messages(tmp_path / "bag", nav2_bags.log_messages(changes, LOG))
    path = scenario(tmp_path, "robot", xml, 'learned = "m.toml"')
    report = cli("learn", tmp_path / "bag", "--scenario", path, "-o", tmp_path / "m.toml").output
    assert odd in report and "[/x]\\x1b" in report
    assert tomllib.loads((tmp_path / "m.toml").read_text())["bags"]["unmatched"] == [
        changes[-1].name
    ]
    assert xfrm.load(path).run().score.duration == 12


def test_few_runs_leave_the_scenarios_figures(fetched, tmp_path):
    write_bag(
        tmp_path / "bag", fetched[0] / "truth.toml", 3, storage="sqlite3", uid=False, idle=False
    )
    model = xfrm.learn(tmp_path / "bag", scenario=fetched[0] / "truth.xml")
    assert model.measured["Go"].scarce == ["fails", "seconds"] and "Go" not in model.leaves


def test_bad_input_gets_a_message(fetched, tmp_path, monkeypatch):
    bag, xml = fetched[0] / "bag", fetched[0] / "truth.xml"
    write_messages(tmp_path / "dull", [nav2_bags.Sent(EPOCH, "/camera", "my/msg/Blob", b"x")])
    for arguments, words in [
        ([bag], "add --scenario FILE"),
        ([tmp_path / "none", "--scenario", xml], "no such file or folder"),
        ([tmp_path / "dull", "--scenario", xml], "--include-hidden-topics"),
        (
            [bag, "--scenario", scenario(tmp_path, "far", "<Swim/>")],
            "the bags have AlwaysSuccess, Fallback, Go",
        ),
        ([bag, fetched[0] / "truth.toml", "--scenario", xml], "only bags go with --scenario"),
        ([bag, "--scenario", xml, "-o", bag / "bag.mcap", "--overwrite"], "part of a bag"),
    ]:
        result = cli("learn", *arguments)
        assert result.exit_code == 2 and words in result.stderr, result.stderr

    for name in ("xfrm.bags.learning", "xfrm.bags.decoding"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setitem(sys.modules, "rosbags.serde", None)
    assert (
        "needs rosbags, which is not installed; in xfrm's folder, run pip install '.[bags]'"
        in cli("learn", bag, "--scenario", xml).stderr
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 1\n[leaves.A]\nfails = 0.5", "format = 2"),
        ("format = 3", "formats up to 2"),
        ("format = 2\n[leaves.A]\nfails = 2", "m.toml:4: leaves.A.fails: 2.0 is out of range"),
        ("format = 2\n[leaves.A]\nseconds = { gamma = 2 }", "give one of uniform"),
    ],
)
def test_a_faulty_model_is_refused(tree, write, text, words):
    write("m.toml", f'world = "behaviour-tree"\n{text}')
    with pytest.raises(xfrm.InputError, match=words):
        tree("<A/>", 'learned = "m.toml"')


def test_a_retry_count_allows_for_failures_that_repeat(tree):
    result = tree(
        "<Pick/>", "leaves.Pick = { seconds = 1, fails = 0.3, fails-again = 0.7 }"
    ).improve(20)
    assert "works with a chance of 30%" in result.before.risks[0].explanation.story
    assert (
        15 <= int(re.search(r'num_attempts="(\d+)', result.plan)[1]) <= 20
    )  # and not 5, as for 0.3


def test_only_an_action_can_fail_again(tree):
    with pytest.raises(xfrm.InputError, match="fails-again: it does not go with holds"):
        tree("<IsOk/>", "leaves.IsOk = { holds = true, fails-again = 0 }")
