"""PDDL files on the command line."""

from pathlib import Path

from xfrm.errors import InputError, Origin


def pddl_target(
    target: str, problem: str | None, noise: float | None, time_limit: float | None
) -> tuple[str, dict[str, object]]:
    """Return the target to load, and the changes that the PDDL arguments make to its scenario.

    Arguments that are out of range, or that come without PDDL files, raise `InputError`.
    """
    changes: dict[str, object] = {}
    is_pddl = Path(problem or target).suffix.lower() == ".pddl"
    if not is_pddl and problem is not None and Path(target).suffix.lower() == ".pddl":
        # PlanSys2's files of commands have any name, so the domain's tells what the target is.
        _, changes = pddl_target(target, target, noise, time_limit)
        return target, changes | {"problem": str(Path(problem).absolute())}
    if not is_pddl:
        if problem is not None:
            hint = "a second file is a PDDL problem, whose name ends in .pddl"
            raise InputError("one argument too many", Origin(problem), hint)
        if noise is not None or time_limit is not None:
            hint = "in a scenario, write noise under [truth], and time-limit at the top"
            raise InputError("--noise and --time-limit go with PDDL files", hint=hint)
    if problem is not None:
        changes["domain"] = str(Path(target).absolute())
    if noise is not None:
        if not 0 <= noise <= 1:
            raise InputError("--noise must lie between 0 and 1", hint="such as 0.3")
        changes["truth"] = {"noise": {"probability": noise}}
    if time_limit is not None:
        changes["time-limit"] = time_limit
    return problem or target, changes
