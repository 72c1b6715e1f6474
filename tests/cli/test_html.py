from html.parser import HTMLParser

import pytest
from conftest import cli
from rich.panel import Panel
from rich.text import Text

from xfrm.report.html.document import document

ODD = "<script>[bold]Größe & 日本"


class Parsed(HTMLParser):
    """A page's tags, its attributes' names, and the text under each heading."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.sections = [], set(), {"": ""}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, value in attributes if not value.startswith("#")}

    def handle_data(self, data):
        if self.tags[-1:] == ["h2"]:
            self.sections[data] = ""
        else:
            self.sections[next(reversed(self.sections))] += data


@pytest.fixture
def exported(tmp_path):
    def page(*arguments):
        result = cli(*arguments, "--export", tmp_path / "r.html", "--workers", 1)
        assert result.exit_code in (0, 1), result.output
        html = (tmp_path / "r.html").read_text("utf-8")
        parsed = Parsed(html)
        assert not {"script", "link", "img"} & {*parsed.tags}
        assert not {"src", "href"} & parsed.attributes
        assert "url(" not in html and "@import" not in html
        return parsed.sections

    return page


@pytest.fixture
def plan(write):
    return write(
        "p.hy",
        f"""
        (defplan grip [part]
          (wait 3)
          (when (chance 0.3) (fail slipped)))

        (defplan main [] (grip "{ODD}"))
        """,
    )


def test_a_plans_page_has_the_verdict_the_causes_the_text_and_a_failing_future(exported, plan):
    page = exported("project", plan, "--max-risk", "1%", "--json")

    assert list(page) == [
        "",
        "Figures",
        "Failures in 100 scenarios",
        "The plan",
        "A failing future",
    ]
    assert "FAIL: the risk of failure is above the limit of 1%." in page[""]
    assert "plan_gave_up" in page["Failures in 100 scenarios"]
    assert "3  (when (chance 0.3) (fail slipped))) to blame" in page["The plan"]
    assert ODD in page["The plan"] and ODD in page["A failing future"]
    assert "fails: slipped" in page["A failing future"]


def test_a_trees_page_has_every_nodes_odds(exported, write):
    name = ODD.replace("&", "&amp;").replace("<", "&lt;")
    nodes = f'<Sequence>{"<AlwaysSuccess/>" * 150}<Dock name="{name}"/></Sequence>'
    write("t.xml", f'<root BTCPP_format="4"><BehaviorTree ID="M">{nodes}</BehaviorTree></root>')
    scenario = write("t.toml", 'tree = "t.xml"\n[leaves.Dock]\nseconds = 4\nfails = 1')
    page = exported("project", scenario, "-n", 5)

    assert f'Dock "{ODD}" to blame11.00100%' in page["The tree"]
    assert "Dock" in page["A failing future"]


def test_a_plan_that_never_fails_shows_an_ordinary_future(exported, write):
    page = exported("project", write("p.hy", "(defplan main [] (note 1))"))
    assert "No failure in 100 scenarios." in page[""]
    assert "(note 1)" in page["One future"]


def test_the_pages_of_improve_and_run(exported, plan):
    page = exported("improve", plan, "-n", 10)
    assert "retry" in page["Revisions"] and "retry" in page["The revised plan"]
    assert "fails: slipped" in page["A failing future before the revisions"]
    assert ODD in exported("run", plan)["Tasks"]


def test_a_worlds_own_picture_is_drawn_as_in_a_terminal():
    html = document([Panel(Text("<b>", "#102030 on blue"))])
    assert "<pre>╭" in html and "color:#102030" in html and "&lt;b&gt;" in html
