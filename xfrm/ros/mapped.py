"""Actions and beliefs that a `[ros]` table describes, with no Python of the user's."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from xfrm.errors import InputError, suggest
from xfrm.live.robot import Doing, Limits
from xfrm.plan.failure import Failure
from xfrm.ros.clients import Clients
from xfrm.ros.goals import ActionClient, RosGoal
from xfrm.ros.installation import interface
from xfrm.ros.messages import Unset, field_at, has_field, is_number, message_from, plain, type_at
from xfrm.ros.requests import UNSUCCESSFUL, RosRequest
from xfrm.ros.services import SECONDS_TO_ANSWER, ServiceCall, ServiceClient
from xfrm.ros.templates import NOW, RESULT, filled, references
from xfrm.world.ros_tables import RosMapping, RosTopic

Believe = Callable[[str, Any, Any], None]

_TEXT_FIELDS = ("error_msg", "message")  # as Nav2 and std_srvs name them


@contextmanager
def located(mapping: RosMapping, *keys: str) -> Iterator[None]:
    """Give an `InputError` the line and the name of these keys."""
    try:
        yield
    except InputError as error:
        message = f"{'.'.join(['ros', *keys])}: {error.message}"
        raise InputError(message, mapping.origin(*keys), error.hint) from None


class MappedAction:
    """Carries out one action by its table. It is called as a robot's method would be.

    `effect` is the world's method, whose parameters the table may refer to. A tree's leaf has
    none, and its parameters are the ports that the table names.
    """

    def __init__(
        self, mapping: RosMapping, key: str, effect: Callable[..., Any] | None, believe: Believe
    ) -> None:
        self._mapping, self._key, self._believe = mapping, key, believe
        self.table = table = mapping.table.actions[key]
        self._defaults = {name.replace("-", "_"): value for name, value in table.defaults.items()}
        self._beliefs = [[each.subject, each.value] for each in table.believes]
        self._name = table.action or table.service
        self.signature = inspect.signature(effect) if effect else self._ports()
        self._check_references()
        self._call_seconds = table.timeout or SECONDS_TO_ANSWER
        # A call cannot be cancelled. It always ends by itself, within its own time-out.
        self.limits = Limits(math.inf, math.inf)
        if table.action:
            self.limits = Limits(table.timeout or math.inf, table.grace)

    def _ports(self) -> inspect.Signature:
        names = dict.fromkeys(references([self._name, self.table.goal, self._beliefs]))
        keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        try:
            ports = [  # as `str`, since only a field's type says what a port's text means
                inspect.Parameter(
                    name, keyword, default=self._defaults.get(name, empty), annotation=str
                )
                for name in names
                if name not in (NOW, RESULT)
            ]
        except ValueError as error:
            with located(self._mapping, "actions", self._key, "goal"):
                raise InputError(str(error), hint="give the port another name") from None
        return inspect.Signature(
            [inspect.Parameter("_", inspect.Parameter.POSITIONAL_ONLY), *ports]
        )

    def _check_references(self) -> None:
        known = [*list(self.signature.parameters)[1:], *self._defaults, NOW]
        for key, template, more in (
            ("action" if self.table.action else "service", self._name, []),
            ("goal", self.table.goal, []),
            ("believes", self._beliefs, [RESULT]),
        ):
            for name in set(references(template)) - {*known, *more}:
                with located(self._mapping, "actions", self._key, key):
                    hint = suggest(name, known, f"it has {', '.join(known)}")
                    raise InputError(f"{self._key} has no argument {name}", hint=hint)

    def connect(self, clients: Clients) -> None:
        """Check the table against its ROS type, and start looking for the server."""
        table, at = self.table, partial(located, self._mapping, "actions", self._key)
        self._clients = clients
        with at("type"):
            self._type = kind = interface(table.type, "action" if table.action else "srv")
        self._asked, answered = (
            (kind.Goal, kind.Result) if table.action else (kind.Request, kind.Response)
        )
        with at("goal"):
            message_from(self._asked, filled(table.goal, lambda _: Unset))
        with at("feedback"):
            type_at(kind.Feedback if table.action else answered, table.feedback or "")
        for key, paths in (("result", [table.result]), ("outputs", table.outputs.values())):
            for path in paths:
                with at(key):
                    type_at(answered, path or "")

        self._error = table.error or "error_code" * has_field(answered, "error_code")
        self._text = next((each for each in _TEXT_FIELDS if has_field(answered, each)), "")
        self._success = table.success if isinstance(table.success, str) else ""
        if table.success is True and has_field(answered, "success"):
            self._success = "success" * (type_at(answered, "success") == "boolean")
        with at("error"):
            type_at(answered, self._error)
        with at("success"):
            if self._success and type_at(answered, self._success) != "boolean":
                raise InputError(f"{self._success} is no field of true or false")
        with at("action" if table.action else "service"):
            if (name := filled(self._name, lambda _: Unset)) is not Unset:
                clients.of(ActionClient if table.action else ServiceClient, kind, name)

    @property
    def method(self) -> Callable[..., Any]:
        """As a robot would have written it."""

        async def carry_out(doing: Doing, /, *arguments: Any, **options: Any) -> Any:
            call = self.signature.bind(doing, *arguments, **options)
            call.apply_defaults()
            return await self._carry_out(doing, self._defaults | call.arguments)

        carry_out.__name__ = f"[ros.actions.{self._key}]"
        carry_out.__signature__ = self.signature  # type: ignore[attr-defined]
        return carry_out

    async def _carry_out(self, doing: Doing, arguments: dict[str, Any]) -> Any:
        request = self._request(doing, arguments)
        try:
            await request.outcome()
        except Failure as failure:
            raise self._detailed(failure, request.answer) from None
        finally:  # also for a success that has crossed its cancel, since the work is then done
            if has_worked := self._has_worked(request):
                self._set_beliefs(arguments, request.answer)
        if not has_worked:
            raise self._detailed(Failure(UNSUCCESSFUL, server=request.client.name), request.answer)
        return self._value_of(request.answer)

    def _request(self, doing: Doing, arguments: dict[str, Any]) -> RosRequest:
        table, clients = self.table, self._clients

        def value_of(name: str) -> Any:
            return arguments[name] if name in arguments else clients.ros.now()

        def report(feedback: Any) -> None:
            doing.feedback(field_at(feedback, table.feedback or ""))

        message = message_from(self._asked, filled(table.goal, value_of))
        name = str(filled(self._name, value_of))
        if table.action:
            return RosGoal(clients.of(ActionClient, self._type, name), message, report)
        return ServiceCall(clients.of(ServiceClient, self._type, name), message, self._call_seconds)

    def _has_worked(self, request: RosRequest) -> bool:
        if request.answer is None or request.failure is not None:
            return False
        return not self._success or bool(field_at(request.answer, self._success))

    def _set_beliefs(self, arguments: dict[str, Any], answer: Any) -> None:
        if self._beliefs:
            known = {NOW: self._clients.ros.now(), RESULT: plain(answer)} | arguments
            beliefs = filled(self._beliefs, known.__getitem__)
            for belief, (subject, value) in zip(self.table.believes, beliefs, strict=True):
                self._believe(belief.predicate, subject, value)

    def _value_of(self, answer: Any) -> Any:
        value = field_at(answer, self.table.result or "")
        outputs = {port: field_at(answer, path) for port, path in self.table.outputs.items()}
        return value | outputs if outputs else value

    def _detailed(self, failure: Failure, answer: Any) -> Failure:
        if answer is not None:
            if self._error and (code := field_at(answer, self._error)):
                failure.details["code"] = code
            if self._text and (text := field_at(answer, self._text)):
                failure.details["message"] = text
            if self.table.result:
                failure.details["result"] = field_at(answer, self.table.result)
        return failure


class MappedTopic:
    """Sets one belief from a topic's messages, whenever its value changes."""

    def __init__(self, mapping: RosMapping, key: str, believe: Believe) -> None:
        self.table = table = mapping.table.topics[key]
        self._predicate, self._believe = table.predicate or key, believe
        self._last: Any = table.initially
        with located(mapping, "topics", key, "type"):
            self.type = interface(table.type, "msg")
        is_wrapper = has_field(self.type, "data") and table.type.startswith("std_msgs/")
        self._field = table.field or "data" * is_wrapper
        with located(mapping, "topics", key, "field"):
            _check_test(table, type_at(self.type, self._field))
        if table.initially is not None:
            believe(self._predicate, table.subject, table.initially)

    def hear(self, message: Any) -> None:
        """Take in a message."""
        table, value = self.table, field_at(message, self._field)
        if table.equals is not None:
            value = value == table.equals
        elif table.is_test:
            is_high = table.above is None or (value is not None and value > table.above)
            value = is_high and (table.below is None or (value is not None and value < table.below))
        if value != self._last:
            self._last = value
            self._believe(self._predicate, table.subject, value)


def _check_test(table: RosTopic, kind: str) -> None:
    is_text = isinstance(table.equals, str)
    fits = "string" in kind if is_text else is_number(kind) or kind == "boolean"
    if table.is_test and not fits:
        wanted = "a text" if is_text else "a number"
        raise InputError(f"the test needs {wanted}, not a {kind}", hint='give field = "PATH"')
