import io

import pytest
from conftest import cli, piloted
from rich.console import Console

import xfrm
from xfrm.inspector.app import Inspector
from xfrm.inspector.states import picture, states
from xfrm.inspector.subject import Subject
from xfrm.inspector.tree import TaskTree


async def screen(pilot, *keys):
    """What an 80 by 24 terminal shows after these keys."""
    for key in (None, *keys):
        if key:
            await pilot.press(key)
        await pilot.pause()
        await pilot.pause()
    console = Console(width=80, file=io.StringIO())
    console.print(pilot.app.screen._compositor.render_update(full=True, simplify=True))
    return console.file.getvalue()


def opened(target, **options):
    return Inspector(Subject(str(target), count=10, **options)).run_test(size=(80, 24))


@piloted
async def test_from_a_failure_to_its_moment_and_its_source():
    async with opened("errand") as pilot:
        assert "object_disappeared" in await screen(pilot)

        shown = await screen(pilot, "enter")
        assert "104 s of 240 s  (vanished ball-1)" in shown
        assert "ball-1 d1 none loc [0 10]" in " ".join(shown.split())
        assert "ball-1 d1 loc [0 10] loc [0 10]" in " ".join((await screen(pilot, "left")).split())
        assert "R●" in await screen(pilot, "m")

        source = await screen(pilot, "s")
        assert "(release (hand-with thing))" in next(
            row for row in source.splitlines() if "❱" in row
        )
        assert "(2 of" in await screen(pilot, "escape", "n")


@piloted
async def test_the_tree_folds_and_moves_the_time():
    async with opened("errand") as pilot:
        await screen(pilot, "down", "enter")
        assert "(achieve (loc d1" not in await screen(pilot, "down")
        assert "(achieve (loc d1" in await screen(pilot, "space")
        assert "72 s of 240 s" in await screen(pilot, "down")
        assert "(with-valve wheels" in await screen(pilot, "a")


@piloted
async def test_two_plans_on_the_same_luck(write):
    async with opened("errand") as pilot:
        assert "4 of 4 goals" in await screen(pilot, "enter", "c")

    slow = write("slow.hy", "(defgoal (loc ?x ?to) (wait 1) (carry ?x ?to))")
    async with opened("errand", against=slow) as pilot:
        verdicts = (await screen(pilot, "enter", "c")).splitlines()[2]
        assert verdicts.count("2 of 4 goals") == 2
        assert "244 s" in verdicts


@piloted
async def test_saving_refreshes_and_a_broken_file_keeps_the_last_good_state(tmp_path):
    cli("new", tmp_path)
    model = tmp_path / "failure_taxonomy/garden/sun.pl"
    good = model.read_text()
    async with opened("garden", include=[tmp_path]) as pilot:
        assert "dried_out" in await screen(pilot)

        model.write_text(good.replace("Bug).", "Bug"))
        pilot.app.poll()
        shown = await screen(pilot)
        assert "Syntax error" in shown
        assert "dried_out" in shown
        assert "scorched" in await screen(pilot, "enter")

        model.write_text(good + "failure_model(parched, dried_out, _).")
        pilot.app.poll()
        shown = await screen(pilot, "escape")
        assert "parched" in shown
        assert "Syntax error" not in shown


@piloted
async def test_a_long_recording_is_unfolded_only_where_needed(write, tmp_path):
    plan = write("p.hy", '(defplan main [] (for [n (range 3000)] (wait 1)) (fail "[worn]"))')
    xfrm.load(plan).run(recorder=xfrm.Recorder(tmp_path / "r.jsonl", truth=False))
    async with opened(tmp_path / "r.jsonl") as pilot:
        assert "no ground truth" in await screen(pilot)
        assert "[worn]" in await screen(pilot, "enter")
        await screen(pilot, "left")
        assert pilot.app.screen.query_one(TaskTree).last_line < 200
        assert "only the one plan" in await screen(pilot, "c")


def test_it_needs_a_terminal():
    assert "needs a terminal" in cli("inspect", "errand", "-n", 1).stderr


@pytest.mark.parametrize(
    ("scenario", "row"),
    [("ocean", "auv-1 loc"), ("passing", "Tb loc"), ("wumpus", "(alive)"), ("red-letter", "loc")],
)
def test_each_worlds_map_and_states_follow_the_instant(scenario, row):
    def shown(renderable):
        console = Console(width=100, file=io.StringIO())
        console.print(renderable)
        return console.file.getvalue()

    record = xfrm.load(scenario).run(planning=False).record
    instants = [*range(12), record.last_instant // 3, record.last_instant]
    *_, early, late = maps = [shown(picture(record, instant)) for instant in instants]
    assert early != late
    assert max(len(line.rstrip()) for each in maps for line in each.splitlines()) <= 38
    assert row in " ".join(shown(states(record, record.last_instant, ())).split())


@piloted
async def test_a_row_names_the_action_and_a_rare_failure_can_be_opened(pottery):
    async with opened(pottery.scenario('(achieve (thrown "a"))', {"wobble": 1e-4})) as pilot:
        shown = " ".join((await screen(pilot)).split())
        assert "transient_fault 1 in 10,000 throw wobbled" in shown
        assert "`throw` failed with `wobbled` by bad luck" in shown
        assert "a rare scenario with transient_fault" in await screen(pilot, "enter")
        assert "with retry_enough" in await screen(pilot, "c")
