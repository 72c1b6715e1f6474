:- module(harm_evidence, []).
:- use_module(xfrm(causes)).

/** <module> What the experiments on a fine, a forbidden state or a harmful event go to show

The models of harm and the general rules inherit these.
*/

%   Actor changed Place, which was fined or which was the goal.

harm(Bug, Actor, Place) :-
    bug_complaint(Bug, fine_charged(_)),
    booked(Amount, Actor, Place),
    Amount < 0,
    !.
harm(Bug, Actor, Place) :-
    bug_complaint(Bug, violated(Condition)),
    violated_by(Condition, Actor, Place),
    !.
harm(Bug, Actor, Place) :-
    bug_goal(Bug, Goal),
    compound_name_arguments(Goal, Name, Arguments),
    (   Arguments = [Subject|_],
        Place = fact(Name, Subject)
    ;   Place = fact(fact, Goal)
    ),
    written_by(Actor, Place, _, _),
    !.

left_behind(Bug, Action, Place, Value, Step) :-
    harm(Bug, Actor, Harmed),
    (   action_task(Actor)
    ->  Action-Place = Actor-Harmed
    ;   nearest_instigator(Bug, Actor, Action, Place, _)
    ),
    once(written_by(Last, Place, _, Value)),
    Last == Action,
    once(undone_by(Action, Place, Step)).

repeated(Bug, First, Again) :-
    harm(Bug, Again, Place),
    action_task(Again),
    task_step(Again, Step),
    read_by(Again, Read, _, First),
    task_step(First, Step),
    (   Read == Place
    ;   depends_on(Again, Read, _, _, cures)
    ),
    \+ ( booked(Amount, First, _), Amount < 0 ),
    !.

invited(Bug, Event, Action, Words) :-
    Event = event(_, _),
    (   nearest_instigator(Bug, Event, Action, Place, Value)
    ->  Words = [" because ", was(Place, Value), ", since ", at(Action)]
    ;   depends_on(Event, Place, Value, Better, _),
        kindred(Place, Other),
        written_by(Action, Other, _, Better),
        action_task(Action)
    ->  Words = [ " because ", was(Place, Value), ". ", at(Action),
                  " sees to that, but had not this time" ]
    ;   scheduled_by(Event, Action),
        action_task(Action)
    ->  Words = [", which ", at(Action), " had set going"]
    ).

%   One event may undo several goals, so a place that names this one's subject comes first.

nearest_instigator(Bug, Event, Action, Place, Value) :-
    (   bug_goal(Bug, Goal),
        arg(1, Goal, Subject),
        instigator(Event, Action, Place, Value),
        sub_term(Subject, Place)
    ->  true
    ;   once(instigator(Event, Action, Place, Value))
    ).

kindred(fact(Name, _), fact(Name, _)).
kindred(attribute(Name, _), attribute(Name, _)).
