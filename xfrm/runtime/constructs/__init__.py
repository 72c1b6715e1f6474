"""The constructs of the plan language, by the names that plans use."""

from xfrm.runtime.compiler import EXPRESSION, MACRO
from xfrm.runtime.constructs import (
    calls,
    failing,
    parallel,
    protection,
    sequence,
    valves,
    variables,
    waiting,
)
from xfrm.runtime.step import Step

CONSTRUCTS: dict[str, type[Step]] = {
    EXPRESSION: variables.Evaluate,
    MACRO: sequence.Expansion,
    "seq": sequence.Seq,
    "named": sequence.Named,
    "if": sequence.If,
    "when": sequence.When,
    "while": sequence.While,
    "for": sequence.For,
    "let": variables.Let,
    "setv": variables.Setv,
    "note": variables.Note,
    "par": parallel.Par,
    "par-for": parallel.ParFor,
    "pursue": parallel.Pursue,
    "try-all": parallel.TryAll,
    "top-level": parallel.TopLevel,
    "serve": parallel.Serve,
    "partial-order": parallel.PartialOrder,
    "with-policy": parallel.WithPolicy,
    "wait": waiting.Wait,
    "wait-for": waiting.WaitFor,
    "whenever": waiting.Whenever,
    "with-timeout": waiting.WithTimeout,
    "with-valve": valves.WithValve,
    "fail": failing.Fail,
    "try": failing.Try,
    "try-in-order": failing.TryInOrder,
    "retry": failing.Retry,
    "with-cleanup": failing.WithCleanup,
    "achieve": calls.Achieve,
    "protect": protection.Protect,
    "with-revised": calls.WithRevised,
}
