:- module(repair_sites, []).
:- use_module(xfrm(causes)).
:- use_module(xfrm(editing)).
:- use_module(xfrm(means)).
:- add_import_module(repair_sites, action_evidence, start).
:- add_import_module(repair_sites, harm_evidence, start).

/** <module> Where the general rules look, and which steps they leave alone

The rules of this folder inherit these. They are not exported, so that users' files may have the
same names.
*/

%   Action failed with Kind, and that ended the plan or was passed over.

stumble(Bug, Action, Kind) :-
    (   failed_action(Bug, Action)
    ;   swallowed(Bug, Action)
    ),
    failure_kind(Action, Kind).

failure_kind(Action, Kind) :-
    task_outcome(Action, failed(Signal, _)),
    (   atom_codes(Signal, Codes),
        forall(member(Code, Codes), code_type(Code, csym))
    ->  Kind = Signal
    ;   atom_string(Signal, Kind)
    ).

%   Actor met a state of the world that did not suit it: it failed, was fined, waited in vain, or
%   worked to no effect. It is a task, or an event that did harm.

victim(Bug, Actor) :-
    distinct(Actor,
             (   ( stumble(Bug, Last, _) ; harm(Bug, Last, _), Last \== start ),
                 ( Actor = Last ; earlier_event(Last, Actor) )
             ;   stuck_wait(Bug, Actor)
             ;   fruitless(Bug, Actor)
             )).

earlier_event(Actor, Event) :-
    depends_on(Actor, Place, _, _, _),
    read_by(Actor, Place, _, Event),
    Event = event(_, _).

stuck_wait(Bug, Wait) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [deadlock, timeout, out_of_time]),
    bug_task(Bug, Task),
    within(Wait, Task),
    task_code(Wait, wait_for(_)),
    \+ task_outcome(Wait, succeeded(_)).

%   One of the last actions before the bug, which succeeded and would have done better in another
%   state.

fruitless(Bug, Action) :-
    \+ failed_action(Bug, _),
    limit(2, ( recent_action(Bug, Action), once(depends_on(Action, _, _, _, cures)) )).

recent_action(Bug, Action) :-
    once(actions_for(Bug, Actions)),
    limit(6, distinct(Code, ( member(Action, Actions), task_outcome(Action, succeeded(_)),
                              task_code(Action, Code) ))).

%   Site is the step that Task runs, or one around it. The nearest comes first.

scope(Task, Site) :-
    limit(10, ( within(Task, Site), is_step(Site) )).

is_step(Task) :-
    head(Task, Head),
    \+ memberchk(Head, [defplan, defgoal, defpolicy, except, else, with_revised]).

head(Task, Head) :-
    task_code(Task, Code),
    compound(Code),
    compound_name_arity(Code, Head, _).

%   Site is a scope of Task, or one of the steps just before such a one.

on_the_way_to(Task, Site) :-
    limit(14, ( scope(Task, Scope),
                ( Site = Scope ; limit(3, earlier_step(Scope, Site)) ),
                \+ head(Site, seq) )).

%   The steps of Task's sequence that ran before it, the nearest first, and those that ran after it.

earlier_step(Task, Earlier) :-
    neighbour(Task, -1, Previous),
    ( Earlier = Previous ; earlier_step(Previous, Earlier) ).

later_step(Task, Later) :-
    neighbour(Task, 1, Next),
    ( Later = Next ; later_step(Next, Later) ).

neighbour(Task, Side, Other) :-
    sequence_around(Task, Parent, _, Before, _),
    findall(Child, parent_task(Child, Parent), Children),
    (   Side < 0
    ->  nextto(Other, Task, Children)
    ;   nextto(Task, Other, Children)
    ),
    sequence_around(Other, Parent, _, OthersBefore, _),
    length(Before, Place),
    length(OthersBefore, OtherPlace),
    OtherPlace =:= Place + Side,
    !.

%   Steps is the code from First to Last, which run in one sequence. To edit Task into Code is to
%   put the list New in their place.

stretch(Task, Task, [Step], New, Task, Code) :-
    !,
    task_code(Task, Step),
    freeze(New, form(seq, New, Code)).
stretch(First, Last, Steps, New, Parent, Code) :-
    sequence_around(First, Parent, Frame, Before, Rest),
    sequence_around(Last, Parent, _, _, After),
    task_code(First, Step),
    once(append(Steps, After, [Step|Rest])),
    freeze(New, ( append([Before, New, After], All), with_steps(Frame, All, Code) )).

%   Code is the form with this head. A list among its items stands for its members.

form(Head, Items, Code) :-
    foldl([Item, Done, Rest]>>( is_list(Item) -> append(Item, Rest, Done) ; Done = [Item|Rest] ),
          Items, Arguments, []),
    compound_name_arguments(Code, Head, Arguments).

%   A check changes nothing, and can stop what follows. Its author may know of a danger that the
%   model lacks, so no rule drops one, weakens one, or lets a later step overtake one.

is_check(Task) :-
    \+ ( within(Action, Task), action_task(Action), \+ only_checks(Action) ),
    within(Part, Task),
    (   action_task(Part)
    ;   task_code(Part, Code),
        can_stop(Code)
    ),
    !.

can_stop(Code) :-
    sub_term(Step, Code),
    compound(Step),
    compound_name_arity(Step, Head, _),
    memberchk(Head, [fail, raise, wait_for]),
    !.

%   A step whose value a variable takes cannot simply have another step put after it.

gives_value(Task) :-
    task_outcome(Task, succeeded(Value)),
    Value \== none,
    (   sequence_around(Task, _, _, _, After)
    ->  After == []
    ;   true
    ).

%   To edit Parent into Code is to move a later step of Task's sequence just before Task.

overtaken(Task, Parent, Code) :-
    \+ has_checked(Task),
    sequence_around(Task, Parent, Frame, Before, After),
    task_code(Task, Step),
    append(Passed, [Later|Rest], After),
    \+ passes_check(Task, Passed),
    append([Before, [Later, Step], Passed, Rest], Steps),
    with_steps(Frame, Steps, Code).

%   The same, to move Task itself further back.

postponed(Task, Parent, Code) :-
    \+ has_checked(Task),
    sequence_around(Task, Parent, Frame, Before, After),
    task_code(Task, Step),
    append([Next|Passed], Rest, After),
    \+ ( can_stop([Next|Passed]), is_check(Task) ),
    append([Before, [Next|Passed], [Step|Rest]], Steps),
    with_steps(Frame, Steps, Code).

%   A check that has failed may be waiting for the very step that comes too late. And a look that
%   only reports stops nothing by itself: the test of what it saw does.

has_checked(Task) :-
    task_outcome(Task, succeeded(_)),
    is_check(Task),
    \+ is_reading(Task).

is_reading(Task) :-
    \+ ( within(Part, Task), task_code(Part, Code), can_stop(Code) ),
    forall(( within(Look, Task), action_task(Look) ),
           ( written_by(Look, belief(_, _), _, _) ; \+ task_outcome(Look, succeeded(none)) )).

passes_check(Task, Passed) :-
    member(Step, Passed),
    (   later_step(Task, Later),
        task_code(Later, Step)
    ->  has_checked(Later)
    ;   can_stop(Step)
    ).
