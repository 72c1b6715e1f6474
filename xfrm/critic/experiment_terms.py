"""Writing the results of experiments as Prolog terms."""

from collections.abc import Callable, Iterator
from typing import Any

from xfrm.causes.places import Place
from xfrm.causes.trace import START, Actor, WorldEvent
from xfrm.critic.findings import task_named
from xfrm.critic.notation import Compound, PrologTerm, atom, quoted, write_value
from xfrm.runtime.record import Record

Answers = Iterator[str]


def listed_in(table: dict[str, Any]) -> Callable[[Callable[..., Answers]], object]:
    """Prolog asks for an experiment by its function's name, without the underscore."""
    return lambda function: table.setdefault(function.__name__.removeprefix("_"), function)


def term(name: str, *arguments: str) -> str:
    """A compound term of arguments that are written already."""
    return f"{name}({','.join(arguments)})"


def pair(key: str, value: str) -> str:
    """The term `Key-Value`."""
    return term("'-'", key, value)


def place_term(place: Place) -> str:
    """A place as causes.pl has it."""
    if place.store == "clock":
        return "clock"
    if place.store != "attribute":
        return term(place.store, atom(place.name), write_value(place.subject))
    parts = [
        quoted(name) if kind == "field" else term(kind, write_value(name))
        for kind, name in place.parts
    ]
    return term("attribute", quoted(place.name), f"[{','.join(parts)}]")


def actor_term(actor: Actor) -> str:
    """A task's atom, `start`, or `event(Method, Number)`."""
    if isinstance(actor, int):
        return f"t{actor}"
    return "start" if actor == START else term("event", quoted(actor.method), str(actor.number))


def actor_named(record: Record, term: PrologTerm) -> Actor:
    """The inverse of `actor_term`. An unknown term gives an event that never came."""
    match term:
        case Compound("event", [str() as method, int() as number]):
            return WorldEvent(str(method), number)
    task = task_named(record, term)
    return task.number if task else START if term == "start" else WorldEvent("")
