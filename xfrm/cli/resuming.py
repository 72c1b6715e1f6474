"""What `xfrm run --resume` takes from the recording."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from xfrm.errors import InputError, Origin
from xfrm.recording.places import Places
from xfrm.recording.reader import read_header


@dataclass(frozen=True, slots=True)
class RunArguments:
    """The arguments of `xfrm run` that say what to run, which a recording can also supply."""

    target: str
    include: list[Path]
    plans: list[Path]
    changes: dict[str, object]
    seed: int | None

    def completed_from(self, recording: Path, robot: bool) -> RunArguments:
        """Return these arguments, with what they leave out taken from the recorded run.

        Raises `InputError` if `robot` differs from that run, or if its target cannot be found.
        """
        header = read_header(recording)
        if header.robot != robot:
            made, hint = (
                ("on a robot", "add") if header.robot else ("in the simulator", "leave out")
            )
            raise InputError(f"this was recorded {made}", Origin(str(recording)), f"{hint} --robot")

        places = Places.of_recording(recording, header, self.include)
        source = places.find(header.source)
        seed = header.seed if self.seed is None else self.seed
        completed = replace(self, include=places.folders[1:], seed=seed)
        if not self.target and source and not Path(source).is_file():
            hint = "give it as the TARGET, or its content folder with --include"
            raise InputError(
                f"the run was of {source}, which is not there", Origin(str(recording)), hint
            )
        is_same = (
            self.target in ("", header.scenario) or Path(self.target).name == Path(source).name
        )
        if not is_same:
            return completed

        plans = [path for name in header.plans if (path := Path(places.find(name))).is_file()]
        changes = places.changes(header) | self.changes
        return replace(
            completed, target=self.target or source, plans=self.plans or plans, changes=changes
        )
