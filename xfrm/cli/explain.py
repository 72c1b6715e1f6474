"""`xfrm explain`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from xfrm.cli import options


def explain(
    target: options.TargetOrRecording,
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]",
            help="A failure model or a rule. Without one, each failure's proof.",
            show_default=False,
        ),
    ] = None,
    search: Annotated[
        bool, Option("--search", help="Each candidate of a search, and why it was kept or dropped.")
    ] = False,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
    speed_ups: options.SpeedUps = None,
    plan: options.PlanFile = None,
    main: options.MainTree = None,
    seed: options.Seed = 0,
    include: options.Include = None,
    export: options.Export = None,
    json: options.Json = False,
) -> None:
    """Say why a failure got its class, or why a model or a rule did not fire."""
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError, Origin
    from xfrm.recording.reader import is_recording
    from xfrm.report import data, explanations
    from xfrm.workbench.study import model_or_rule

    with terminal(json, export, networks=False) as screen:
        count = sample_size(count, risk, confidence)
        if search:
            if is_recording(Path(target)):
                raise InputError("a recording has no search", Origin(target), "give its scenario")
            mission = screen.mission(target, include, plan, main=main)
            name = name and model_or_rule(name, mission.critic)
            result = mission.improve(1, seed, speed_ups=speed_ups, survey=count if risk else 0)
            trials = [
                trial
                for trial in result.trials
                if name in (None, trial.revision.rule, trial.revision.failure_model)
            ]
            screen.report(lambda: explanations.search(trials), data.trials(trials))
            return

        study = screen.study(target, include, plan, count, seed, main)
        scenarios = len(study.samples)
        if name is None:
            proofs = study.proofs()
            page, facts = explanations.proofs(proofs, scenarios), data.proofs(proofs)
        else:
            verdict = study.explain(name)
            page, facts = explanations.verdict(verdict, scenarios), data.verdict(verdict)
        facts["caveats"] = [{"observed": a, "unknown": b} for a, b in study.caveats]
        screen.report(lambda: [*page, *explanations.caveats(study.caveats)], facts)
