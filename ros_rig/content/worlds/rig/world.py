"""A model of the rig's server, so that plans in Hy can drive it."""

import xfrm


class Rig(xfrm.World):
    """Each argument of `work` is the field of that name in the goal."""

    @xfrm.action(seconds=lambda world, label, seconds=0.0, **rest: seconds)
    def work(
        self,
        label: str,
        seconds: float = 0.0,
        *,
        server: str = "work",
        fails: float = 0.0,
        reject: bool = False,
        accept_after: float = 0.0,
        refuse_cancel: bool = False,
        stopping: float = 0.0,
    ) -> str:
        """A goal."""
        if self.luck.chance(fails, "work", label):
            raise xfrm.Failure("goal-aborted")
        self.truth["done", label] = self.beliefs["done", label] = True
        return label

    @xfrm.action(seconds=0.01)
    def set_flag(self, value: bool) -> None:
        """A call, which succeeds only in setting the flag."""

    @xfrm.action(seconds=0.5)
    def ponder(self) -> None:
        """A slow call."""

    @xfrm.sensor
    def believed(self, predicate: str, subject: object = None) -> object:
        """Any belief."""
        return self.beliefs[predicate, subject]
