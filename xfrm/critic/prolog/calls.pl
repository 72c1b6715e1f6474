:- module(xfrm_calls, [undefined/3, refuse_call/3]).
:- use_module(library(lists)).
:- use_module(guard).

/** <module> Finding calls of predicates that are not defined, before they are run
*/

%!  undefined(+Module, +Body, -Goal) is nondet.
%   Body calls Goal, also through meta-predicates, and nothing defines it.

undefined(Module, Body, Goal) :-
    callable(Body),
    (   Body = Other:Inner
    ->  atom(Other),
        undefined(Other, Inner, Goal)
    ;   Body = _^Inner
    ->  undefined(Module, Inner, Goal)
    ;   predicate_property(Module:Body, defined)
    ->  predicate_property(Module:Body, meta_predicate(Modes)),
        arg(Index, Modes, Mode),
        memberchk(Mode, [0, ^]),
        arg(Index, Body, Inner),
        undefined(Module, Inner, Goal)
    ;   Goal = Body
    ).

%!  refuse_call(+Who, +Module, +Goal) is det.
%   Refuse Goal as undefined, with the nearest predicate that Module can call.

refuse_call(Who, Module, Goal) :-
    functor(Goal, Name, Arity, _),
    format(atom(Called), "~w/~w", [Name, Arity]),
    findall(Known,
            ( member(Home, [Module, user]),
              current_predicate(Home:N/A),
              format(atom(Known), "~w/~w", [N, A])
            ),
            Predicates),
    refuse(Who, "calls ~w, which is not defined"-[Called], nearest(Called, Predicates)).
