"""Spaces and invisible characters that come along with pasted text."""

import asyncio

import pytest
from conftest import cli, cli_json, empty_world, outcome

import xfrm
from xfrm.critic.pasting import plain_prolog
from xfrm.errors import InputError
from xfrm.pddl.syntax import plain
from xfrm.plan.reading import read
from xfrm.plan.source import Plan
from xfrm.world.tables import Document

NBSP, ZWSP = "\xa0", "\u200b"
GAPS = [
    NBSP,
    "\u2003",
    "\u202f",
    "\u3000",
    "\u2028",
    "\x85",
    f" {ZWSP}",
    "\ufeff ",
    f"\u2060{NBSP}\u200e",
]
each_gap = pytest.mark.parametrize("gap", GAPS, ids=ascii)


def notes(source):
    return [value for _, value in outcome(source)[0]]


@each_gap
def test_hy_reads_a_gap_as_a_space(gap):
    source = """ (seq :key 1.5 'x [a.b #* c] #( 1 ) f"{ x !r :>3}" ) """
    pasted, typed = (read(text)[0] for text in (source.replace(" ", gap), source))
    assert pasted.items[:-1] == typed.items[:-1]
    assert notes(f'(let [x 7] (note f"{{{gap}x{gap}:>3}}"))') == ["  7"]


def test_hy_leaves_strings_and_comments_alone():
    source = f'; a{ZWSP}b\n(defplan main{NBSP}[] (note "a{NBSP}{ZWSP}b") (note #[[c{NBSP}d]]) (note f"{{1}}{NBSP}e"))\n'
    assert notes(source) == [f"a{NBSP}{ZWSP}b", f"c{NBSP}d", f"1{NBSP}e"]
    assert Plan.parse(source).text.endswith(source)


@pytest.mark.parametrize("form", ["(note 1{}2)", "(no{}te 1)", '(note f{}"x")', "(f :{}key 1)"])
def test_hy_names_an_invisible_character_within_a_token(form):
    with pytest.raises(InputError, match=r"p\.hy:12: .*U\+200B \(zero width space\)"):
        read("(wait 1)\n\n" + form.format(ZWSP), "p.hy", 10)


def test_a_joiner_may_be_part_of_a_name():
    name = "\u0645\u06cc\u200c\u0631\u0648\u0645"
    assert notes(f"(let [{name} 3] (note {name}))") == [3]


def test_a_scenario_with_its_job(write):
    text = "world = 'errand'\njob = '(seq (wait 2) (note 1))'\n  [planner] # x\n  samples = 5 \n"
    assert cli_json("run", write("s.toml", text.replace(" ", NBSP)), "--no-planning")["notes"] == [
        [2, 1]
    ]


def test_an_added_job():
    async def serve():
        async with xfrm.Live(empty_world("(seq)"), serve=True, factor=1000) as live:
            await live.add_job(f"(note{NBSP}5{ZWSP})")
        return (await live.finished()).record.notes

    assert [value for _, value in asyncio.run(serve())] == [5]


@each_gap
def test_toml_keeps_what_is_in_strings(gap, write):
    quoted = [f'"\\"{NBSP}"', f"'\\{NBSP}'", f'"""\n"{NBSP}#""""', f"'''{ZWSP}'x'{NBSP}'''"]
    lines = [f"{gap}k{n}{gap}={gap}{each}{gap}# it's{ZWSP}x" for n, each in enumerate(quoted)]
    values = list(Document(write("s.toml", "\n".join(lines))).data.values())
    assert values == [f'"{NBSP}', f"\\{NBSP}", f'"{NBSP}#"', f"{ZWSP}'x'{NBSP}"]


def test_toml_names_an_invisible_character(write):
    result = cli("run", write("s.toml", "world = 'errand'\nhori\xadzon = 5\n"))
    assert (
        's.toml:2: an invisible character, U+00AD (soft hyphen), stands before "zon"'
        in result.stderr
    )


@each_gap
def test_pddl_reads_a_gap_as_a_space(gap):
    text = "(:action go :parameters (?a - place))"
    assert plain(text.replace(" ", gap) + f"; a{ZWSP}b") == text


def test_pddl_names_an_invisible_character(write):
    domain = write("domain.pddl", f"(define (domain d)\n (:predicates (at{ZWSP}?x)))")
    assert "domain.pddl:2: an invisible character, U+200B" in cli("check", domain).stderr


@each_gap
def test_prolog_keeps_what_is_quoted(gap):
    parts = [
        "a(0''',",
        f"0'{NBSP},",
        "16'ff,",
        f"'\\x41\\{NBSP}',",
        f'"it\'s{NBSP}")',
        f"/*'{NBSP}*/",
        ":-",
        "b.",
        f"%{ZWSP}x",
    ]
    assert plain_prolog(gap.join(parts)) == " ".join(parts)


def test_a_file_of_rule_tests(write):
    text = ":- begin_tests(t).\ntest(a) :- X = 1, X > 0.\n:- end_tests(t).\n"
    assert cli("check", write("t.plt", text.replace(" ", f"{NBSP}{ZWSP}"))).exit_code == 0
    result = cli("check", write("t.plt", text.replace("X =", f"X{ZWSP}Y =")))
    assert "t.plt:2: an invisible character" in result.stderr
