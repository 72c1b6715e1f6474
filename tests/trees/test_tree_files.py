"""Reading trees' XML and the models of their leaves, with bad input too."""

import tomllib

import pytest
from conftest import cli, cli_json
from tree_cases import leaves

import xfrm
from xfrm.plan.source import Plan
from xfrm.runtime.program import Program
from xfrm.workbench.tree_review import assumptions_of

FILE = '<root BTCPP_format="4">{}</root>'
TREE = '<BehaviorTree ID="{}">{}</BehaviorTree>'


def assumed(mission):
    return {each.subject: each.words for each in assumptions_of(mission.program)}


def test_the_library_is_lenient_and_so_is_xfrm(tree):
    xml = """
        <?xml version="1.0"?> <!-- a -- b & c, é -->
        <root BTCPP_format="4"><BehaviorTree ID="Main">R&D
          <ScriptCondition name="größer"code="1 < 2 && 'a&b;' == 'a&amp;b;'"/>
        </BehaviorTree></root>"""
    record = tree(xml).run().record
    assert record.failure is None
    assert (record.tasks[-1].step.title, record.tasks[-1].step.origin.line) == ("größer", 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_encodings_and_line_ends_read_the_same(encoding, tmp_path):
    text = FILE.format("\r\n" + TREE.format("M", '\r\n<AlwaysFailure name="é"/>'))
    (tmp_path / "t.xml").write_bytes(text.encode(encoding))
    blame = xfrm.load(tmp_path / "t.xml").project(2).risks[0].explanation.blame
    assert (blame.step, blame.origin.line) == ("é", 3)


@pytest.mark.parametrize("type", ["ns::Go", "wait", "None", "retry", "go_to", "j", "a b'\\)"])
def test_any_type_is_a_leaf_and_its_plan_reads_back(type, tree):
    mission = tree(
        f'<Action ID="{type}" a.b="[x]" name="{type}"/>', changes={"leaves": {type: {"fails": 1}}}
    )
    assert mission.project(2).risks[0].explanation.blame.step == type
    again = Program(Plan.parse(mission.program.plan.text), mission.program.library)
    assert again.plan.forms == mission.program.plan.forms


def test_includes_are_found_by_path_and_by_package(tree, write):
    write(
        "parts/a.xml",
        FILE.format(
            '<include ros_pkg="pkg" path="bt/b.xml"/>' + TREE.format("A", '<SubTree ID="B"/>')
        ),
    )
    write(
        "ws/pkg/bt/b.xml",
        FILE.format('<include path="../../../parts/a.xml"/>' + TREE.format("B", "<Go/>")),
    )
    xml = FILE.format('<include path="parts/a.xml"/>' + TREE.format("Main", '<SubTree ID="A"/>'))
    with pytest.raises(
        xfrm.InputError, match=r'a\.xml:1: cannot find "bt/b\.xml" in the package pkg'
    ):
        tree(xml, 'main = "Main"')
    assert tree(xml, 'main = "Main"\npackages = ["ws"]').run().record.duration == 5


def test_main_chooses_among_several_trees(write):
    path = write(
        "t.xml",
        FILE.format(TREE.format("A", "<AlwaysFailure/>") + TREE.format("B", "<AlwaysSuccess/>")),
    )
    assert "add --main ID, with one of A, B" in cli("run", path).stderr
    assert [cli("run", path, "--main", name).exit_code for name in "ABC"] == [1, 0, 2]
    assert cli("check", path).exit_code == 0


def test_what_is_assumed_is_listed(tree):
    xml = """<Each><IsReady/><Go to="{goal}" _skipIf="mode == 'idle' || busy"/><Twice><Go/></Twice></Each>"""
    assert assumed(tree(xml)) == {
        "Each": "is a Sequence",
        "IsReady": "is a condition that is false 10% of the time",
        "Go": "takes 5 s; fails 10% of the time",
        "Twice": "only ticks its child",
        "{mode}": "is set by the host program, to 'idle'",
        "{busy}": "is set by the host program, to 0",
    }


def test_a_content_folder_defines_custom_nodes_and_keys(tree, write, tmp_path):
    model = '[nodes.Again]\nlike = "Repeat"\nports = { num_cycles = "$times" }\n[blackboard]\nbusy = false\n'
    write("ours/tree_models/ours.toml", model + leaves(Go="seconds = 3"))
    mission = tree('<Again times="4"><Go _skipIf="busy"/></Again>', include=tmp_path / "ours")
    assert (mission.run().record.duration, assumed(mission)) == (12, {})


def test_a_name_comes_before_a_type(tree):
    keys = leaves(Go="seconds = 1", Far="seconds = { uniform = [10, 10] }")
    assert (
        tree('<Sequence><Go/><Go name="Far"/><Go name="Near"/></Sequence>', keys)
        .run()
        .record.duration
        == 12
    )


def test_a_misspelled_table_is_warned_of(tree):
    assert 'did you mean "Pick"?' in str(tree("<Pick/>", leaves(Pikc="fails = 0")).warnings[0])


def test_new_writes_the_scenario_that_was_assumed(write, tmp_path):
    body = '<Odd><ComputePathToPose path="{p}"/><FollowPath path="{p}" name="a &quot;b"/><Say _skipIf="quiet"/></Odd>'
    path = write("nav.xml", FILE.format(TREE.format("M", body)))
    assert cli("new", tmp_path / "mine", "--from", path).exit_code == 0
    scenario = tmp_path / "mine/nav.toml"
    tables = tomllib.loads(scenario.read_text())
    assert tables["leaves"]["Say"] == {
        "kind": "action",
        "seconds": 5,
        "fails": 0.1,
        "assumed": True,
    }
    bare, filled = (cli_json("project", each, "--exact") for each in (path, scenario))
    assert filled["success"] == bare["success"] and 0.5 < bare["success"]["mean"] < 0.8
    assert cli("new", tmp_path / "mine", "--from", path).exit_code == 2


BOMB = '<!DOCTYPE r [<!ENTITY a "aaaa">]>' + FILE.format("&a;")
FANNED = "".join(
    TREE.format(n, f'<Sequence><SubTree ID="{n + 1}"/><SubTree ID="{n + 1}"/></Sequence>')
    for n in range(40)
)


@pytest.mark.parametrize(
    ("xml", "keys", "message"),
    [
        (
            "<Sequence>\n<A/>",
            "",
            r"tree.xml:2: not valid XML: mismatched tag; <Sequence> on line 1 is still open",
        ),
        (BOMB, "", "may have no DOCTYPE"),
        ("<Inverter>" * 200 + "</Inverter>" * 200, "", "past the limit of 100 levels"),
        (
            FILE.format(FANNED + TREE.format(40, "<A/>")),
            'main = "0"',
            "past the limit of 20,000 nodes",
        ),
        ('<Sequence><SubTree ID="Main"/></Sequence>', "", 'calls "Main" from within itself'),
        ('<SubTree ID="Other"/>', "", "no tree has that ID"),
        ("<Inverter><A/><B/></Inverter>", "", "Inverter has 2 children, and takes 1"),
        ("<Sequence/>", "", "Sequence has 0 children"),
        ("<Repeat><A/></Repeat>", "", "lacks the port num_cycles"),
        ('<Repeat num_cycles="many"><A/></Repeat>', "", "cannot take that num_cycles"),
        ('<Parallel sucess_count="1"><A/></Parallel>', "", "has no port sucess_count"),
        (
            '<RecoveryNode number_of_retrys="6"><A/><B/></RecoveryNode>',
            "",
            'did you mean "number_of_retries"',
        ),
        ('<Script code="a := (1"/>', "", r"bad script in code: a \( is not closed"),
        (f'<Script code="{"(" * 999}"/>', "", "nested deeper than the limit"),
        ("<A/>", leaves(A="fails = 40"), r"tree.toml:3: leaves.A.fails: 40.0 is out of range"),
        ("<A/>", leaves(A="secnods = 4"), 'did you mean "seconds"'),
        ("<A/>", leaves(A="holds = true\nseconds = 4"), "does not go with holds"),
        ("<A/>", leaves(A='needs = ["open"]'), r'unknown state "open"; declare it'),
        ("<A/>", leaves(A="seconds = { normal = [3, -1] }"), "sd must be 0 or more"),
        ("<A/>", '[nodes.X]\nlike = "Sequnce"', 'did you mean "Sequence"'),
        ("<Fly/>", 'world = "bakery"', "the world has no action or sensor for Fly"),
        ("<Knead/>", 'world = "bakery"', "lacks the port batch"),
    ],
)
def test_bad_input_is_named(xml, keys, message, tree):
    with pytest.raises(xfrm.InputError, match=message):
        tree(xml, keys)


def test_the_value_of_an_output_that_a_script_reads_is_an_assumption(tree):
    body = TREE.format("M", '<Sequence><Count n="{n}"/><ScriptCondition code="n > 0"/></Sequence>')
    xml = FILE.format(
        f'{body}<TreeNodesModel><Action ID="Count"><output_port name="n"/></Action></TreeNodesModel>'
    )
    assert assumed(tree(xml, leaves(Count="fails = 0.2"))) == {
        "Count": "takes 5 s",
        "{n}": "is set by Count, to 0",
    }
    assert assumed(tree(xml, leaves(Count="seconds = 1\noutputs = { n = 2 }"))) == {}


def test_a_declared_condition_is_not_made_an_action_by_fails_again(write):
    tree = '<BehaviorTree ID="M"><Shut/></BehaviorTree>'
    model = '<TreeNodesModel><Condition ID="Shut"/></TreeNodesModel>'
    write("t.xml", f'<root BTCPP_format="4">{tree}{model}</root>')
    with pytest.raises(xfrm.InputError, match="Shut is a condition"):
        xfrm.load(write("t.toml", 'tree = "t.xml"\n[leaves.Shut]\nfails = 0.1\nfails-again = 1'))
