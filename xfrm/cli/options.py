"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

MAX_SCENARIOS = 10_000_000
RISK_SCENARIOS = 20_000  # the most that --max-risk draws, unless told otherwise

_TARGET = Argument(
    metavar="TARGET",
    help="A scenario file, a shipped scenario's name, a .hy file, a tree's XML, or a PDDL domain.",
    show_default=False,
)
Target = Annotated[str, _TARGET]
OptionalTarget = Annotated[str | None, _TARGET]
TargetOrRecording = Annotated[
    str,
    Argument(
        metavar="TARGET",
        help="A scenario file or a shipped one's name, a .hy file, a tree's XML, or a recording.",
        show_default=False,
    ),
]
MainTree = Annotated[
    str | None,
    Option("--main", metavar="ID", help="With a behaviour tree's XML: the tree to run."),
]
ProblemFile = Annotated[
    str | None,
    Argument(metavar="PROBLEM", help="After a PDDL domain: its problem.", show_default=False),
]
Noise = Annotated[
    float | None,
    Option(metavar="P", help="With PDDL files: the chance that an action does nothing."),
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="With PDDL files: for one call of the planner.")
]
Export = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE",
        help="Save the report as a web page (.html) or a picture (.svg), "
        "or a task network as .dot. May be repeated.",
    ),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Let the output replace an existing file.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the report.")]
Include = Annotated[
    list[Path] | None,
    Option(
        metavar="DIR",
        envvar="XFRM_INCLUDE",
        help="A folder of your own worlds, plans and rules. May be repeated.",
    ),
]
PlanFile = Annotated[
    Path | None, Option("--plan", metavar="FILE", help="Use this plan for the scenario's job.")
]
Count = Annotated[
    int | None,
    Option(
        "-n",
        "--scenarios",
        min=1,
        max=MAX_SCENARIOS,
        metavar="N",
        help="How many scenarios to project; 100 by default.",
    ),
]
Risk = Annotated[
    float | None,
    Option(metavar="P", help="In place of -n: enough scenarios to see a failure this likely."),
]
Confidence = Annotated[
    float, Option(metavar="C", help="How sure the sample is to show a failure of that risk.")
]
WorkerCount = Annotated[
    int | None,
    Option(
        "--workers",
        metavar="N",
        help="Processes to project with. By default, long jobs use every core, up to 8.",
    ),
]
Cluster = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Project on this Dask scheduler's workers."),
]
SpeedUps = Annotated[
    bool | None,
    Option(
        "--speed-ups/--no-speed-ups",
        help="Also make a sound plan faster. On for improve, off for run.",
        show_default=False,
    ),
]
