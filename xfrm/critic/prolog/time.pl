:- module(xfrm_time,
          [ span/3,
            run_end/1,
            instant_time/2,
            holds_at/2,
            holds_before/2,
            holds_during/2,
            holds_throughout/2,
            holds_after/2,
            begins/4,
            ceases/4,
            occurs/3,
            occurs_during/2,
            designates/2,
            described_by/3,
            fits/3,
            ground_truth/0,
            evidence/1
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(record).
:- use_module(spelling).

/** <module> States, events and time

Everything that happens has its own *instant*, an integer. A *span* is a task, a bug, or
`between(From, To)`. A *state* is a fact of the world such as `loc(ball_1, [0,8])`, or one of the
robot's beliefs, such as `believed(loc(d1, [0,8]))`. In a team, one robot's own
is `believed(Robot, State)`.
*/

%!  span(+Span, -From, -To) is semidet.
%   The first and last instant of a span.

span(Span, From, To) :-
    (   var(Span)
    ->  throw(usage("a span is unbound; give a task such as t0, a bug, or between(From, To)"))
    ;   atom(Span)
    ->  task_(Span, _, _, From, To, _)
    ;   Span = between(_, _)
    ->  Span = between(From, To)
    ;   Span = bug(_, _, _, _)
    ->  Span = bug(_, _, From, To)
    ;   type_error(span, Span)
    ).

%!  run_end(-Instant) is det.
%   The last instant of the run.

run_end(Instant) :-
    run_(_, Instant).

%!  instant_time(+Instant, -Seconds) is det.
%   The time of an instant.

instant_time(Instant, Seconds) :-
    need(clock),
    run_(_, Last),
    Latest is floor(min(Instant, Last)) // 256,
    between(0, Latest, Back),
    Page is Latest - Back,
    clock_(Page, Since, Time),
    Since =< Instant,
    !,
    Seconds = Time.

%!  holds_at(?State, +Instant) is nondet.
%   State holds at Instant.

holds_at(State, Instant) :-
    (   integer(Instant)
    ->  true
    ;   throw(usage("holds_at/2 needs an instant; for a task or a bug, use holds_during/2"))
    ),
    interval(State, From, To, _, _),
    From =< Instant,
    Instant < To.

interval(State, From, To, Began, Ended) :-
    (   State \= believed(_),
        State \= believed(_, _)
    ->  true
    ;   need(beliefs)
    ),
    interval_(State, From, To, Began, Ended).

%!  holds_before(?State, +Span) is nondet.
%   State holds as Span starts.

holds_before(State, Span) :-
    span(Span, Start, _),
    holds_at(State, Start).

%!  holds_during(?State, +Span) is nondet.
%   State holds at some instant of Span.

holds_during(State, Span) :-
    span(Span, Start, End),
    interval(State, From, To, _, _),
    From =< End,
    Start < To.

%!  holds_throughout(?State, +Span) is nondet.
%   State holds at every instant of Span.

holds_throughout(State, Span) :-
    span(Span, Start, End),
    interval(State, From, To, _, _),
    From =< Start,
    End < To.

%!  holds_after(?State, +Span) is nondet.
%   State holds as Span ends.

holds_after(State, Span) :-
    span(Span, _, End),
    holds_at(State, End).

%!  begins(?State, +Span, -Instant, ?Agent) is nondet.
%   State comes to hold during Span. Agent is the action's task, or `nobody` if the world did it.

begins(State, Span, Instant, Agent) :-
    span(Span, Start, End),
    interval(State, Instant, _, Agent, _),
    between(Start, End, Instant),
    evidence(began(State, Instant)).

%!  ceases(?State, +Span, -Instant, ?Agent) is nondet.
%   State stops holding during Span. Agent is as for begins/4. The latest comes first.

ceases(State, Span, Instant, Agent) :-
    span(Span, Start, End),
    findall(To-(State-Who),
            ( interval(State, _, To, _, Who), between(Start, End, To) ),
            Endings),
    sort(1, @>=, Endings, LatestFirst),
    member(Instant-(State-Agent), LatestFirst),
    evidence(ceased(State, Instant)).

%!  occurs(?Event, ?Instant, ?Agent) is nondet.
%   An event: one of the world's, or `note(Value)`, `belief(State, Answer)`, `took_valve(Name)`
%   or `swapped`. Its name has underscores, and without arguments it is an atom. Agent is a task or
%   `nobody`.

occurs(Written, Instant, Agent) :-
    respelled_event(Written, Event),
    event_(Event, Instant, Agent),
    evidence(occurred(Event, Instant)).

%!  occurs_during(?Event, +Span) is nondet.
%   Event occurs at some instant of Span.

occurs_during(Event, Span) :-
    span(Span, Start, End),
    occurs(Event, Instant, _),
    between(Start, End, Instant).

%!  designates(?Designator, ?Object) is nondet.
%   At some time Designator stands for Object. It is a state too, for when the time matters.

designates(Designator, Object) :-
    interval(designates(Designator, Object), _, _, _, _).

%!  described_by(?Object, +Description, -States) is semidet.
%   States must hold for Object to fit Description: `ball(at:[0,8])` needs `category(Object, ball)`
%   and `loc(Object, [0,8])`. It fails for what is no description.

described_by(Object, Description, [category(Object, Category)|States]) :-
    compound(Description),
    compound_name_arguments(Description, Head, Properties),
    (   Head == anything
    ->  true
    ;   Category = Head
    ),
    convlist(property_state(Object), Properties, States).

property_state(Object, Key:Value, State) :-
    (   Key == at
    ->  State = loc(Object, Value)
    ;   Value == true
    ->  State =.. [Key, Object]
    ;   State =.. [Key, Object, Value]
    ).

%!  fits(?Object, +Description, +Instant) is nondet.
%   Object fits Description at Instant.

fits(Object, Description, Instant) :-
    described_by(Object, Description, States),
    maplist(holding_at(Instant), States).

holding_at(Instant, State) :-
    holds_at(State, Instant).

%!  ground_truth is semidet.
%   The record has the true states. If not, they are what the robot believed, and each designator
%   is its own object.

ground_truth :-
    truth_.

%!  evidence(+Fact) is det.
%   Add to the evidence of the diagnosis being made: `task(Task)` or `held(State, Instant)`.
%   What begins/4, ceases/4, occurs/3 and occurs_during/2 find is added without asking.

evidence(Fact) :-
    (   nb_current(xfrm_evidence, Facts)
    ->  b_setval(xfrm_evidence, [Fact|Facts])
    ;   true
    ).
