:- module(action_evidence, []).
:- use_module(xfrm(causes)).

/** <module> What the experiments on an action go to show

The models and the stories of actions inherit these. They are not exported, so that users' files may
have the same names.
*/

%   A try that only moves on shows little if the failure has changed the world, as a dropped load
%   has.

is_enough(cures, _).
is_enough(moves_on, Action) :-
    \+ written_by(Action, _, _, _).

passes(Action, ["Another try works within ", seconds(Seconds), "."]) :-
    wait_helps(Action, Seconds, Effect),
    is_enough(Effect, Action),
    !.
passes(Action, ["It would have worked ", seconds(Seconds), " later."]) :-
    once(written_by(Action, _, _, _)),      % or else failing first changes nothing
    delay_helps(Action, Seconds, cures).

earlier_bad_luck(Bug, Action, Actor) :-
    once(cut_set(Bug, Draws)),
    member(draw(_, _, _, Actor), Draws),
    Actor \== Action.

has_rivals(Action) :-
    span(Action, Start, End),
    once(( task(Other), span(Other, From, To), From < End, Start < To,
           \+ within(Action, Other) )).

spoiled_by_rival(Action, Place, Value, Rival) :-
    read_by(Action, Place, Value, Rival),
    action_task(Rival),
    branches(Action, Rival, _, Own, Other),
    span(Own, Start, _),
    span(Other, _, End),
    Start < End,
    depends_on(Action, Place, Value, _, _),
    \+ used_up(Action, Place, _, _).

%   User moved the amount the wrong way. That is the action itself if it found too little at the
%   start.

used_up(Action, Place, Value, User) :-
    depends_on(Action, Place, Value, Better, _),
    Place \== clock,
    number(Value),
    number(Better),
    Value < inf,                    % a sensor may read infinity, or no number at all
    read_by(Action, Place, _, Writer),
    findall(Actor, drains(Actor, Place, Value, Better), Drainers),
    (   memberchk(Writer, Drainers),
        is_amount(Place, Value, Drainers)
    ->  User = Writer
    ;   memberchk(Action, Drainers)
    ->  User = Action
    ;   Value =:= 0,
        Better > 0,
        Writer == start
    ->  User = Action
    ).

drains(Actor, Place, Value, Better) :-
    written_by(Actor, Place, Old, New),
    action_task(Actor),
    number(Old),
    number(New),
    Old < inf,
    (   Better > Value
    ->  New < Old
    ;   New > Old
    ).

%   A number that one step has set, such as a floor or a speed, is a setting.

is_amount(Place, Value, Drainers) :-
    (   Drainers = [_, _|_]
    ;   Value =:= 0
    ;   Drainers = [Only],
        read_by(Only, Place, _, _),
        \+ is_setting(Only, Value)
    ),
    !.

%   After bad luck elsewhere, another option is a way round, and the first was no mistake.

at_fault_by_argument(Bug, Action, Culprit, Parameter, Value, Better) :-
    better_argument(Action, Culprit, Parameter, Value, Better),
    (   number(Value)
    ->  true
    ;   \+ ( earlier_bad_luck(Bug, Action, Other), \+ same_code(Other, Action) )
    ).

better_argument(Action, Action, Parameter, Value, Better) :-
    argument_matters(Action, Parameter, Value, Better, Effect),
    (   Effect == cures
    ;   float(Value),
        \+ step_helps(Action, before, _, _)
    ).
better_argument(Action, Writer, Parameter, Value, Better) :-
    limit(3, distinct(Writer, ( read_by(Action, _, _, Writer), action_task(Writer) ))),
    task_outcome(Writer, succeeded(_)),
    \+ same_code(Writer, Action),
    argument_matters(Writer, Parameter, Value, Better, cures).

same_code(Task, Other) :-
    task_code(Task, Code),
    task_code(Other, Code).

swallowed(Bug, Earlier) :-
    (   failed_action(Bug, Action)
    ->  task_step(Action, Own),
        task_code(Action, Code)
    ;   bug_goal(Bug, _)
    ),
    once(actions_for(Bug, Actions)),
    member(Earlier, Actions),
    task_outcome(Earlier, failed(_, _)),
    task_step(Earlier, Step),
    Step \== Own,
    \+ ( nonvar(Code), task_code(Earlier, Code) ),
    \+ ( member(Again, Actions), task_step(Again, Step), task_outcome(Again, succeeded(_)),
         span(Earlier, _, End), span(Again, Start, _), End < Start ),
    (   var(Own)
    ->  experimented
    ;   \+ ( subtask(Action, Around), parent_task(Branch, Around), within(Earlier, Branch),
             task_outcome(Around, failed(_, _)), is_fallback(Around) ),
        ( earlier_bad_luck(Bug, Action, Earlier) ; retry_helps(Earlier, _, cures) )
    ),
    !.

is_fallback(Task) :-
    task_code(Task, Code),
    functor(Code, Name, _, compound),
    memberchk(Name, [try, try_in_order, try_all]).

silently_failed(Bug, Action) :-
    once(cut_set(Bug, Draws)),
    member(draw(_, _, _, Action), Draws),
    action_task(Action),
    task_outcome(Action, succeeded(_)),
    (   failed_action(Bug, _)
    ->  retry_helps(Action, _, cures)
    ;   true
    ),
    !.

comes_too_late(Action, Step) :-
    planned_later(Action, Step),
    step_helps(Action, before, Step, _),
    !.

%   A state that has served the action once, and an amount that runs down, are not undone.

undone(Action, Place, Value, Maker, Undoer) :-
    depends_on(Action, Place, Value, Better, _),
    read_by(Action, Place, _, Undoer),
    task_outcome(Undoer, succeeded(_)),
    findall(Writer-New, written_by(Writer, Place, _, New), LatestFirst),
    nextto(Undoer-_, Maker-Better, LatestFirst),
    action_task(Maker),
    \+ same_code(Maker, Undoer),
    \+ same_name(Undoer, Action),
    span(Maker, _, Made),
    span(Action, Start, _),
    \+ ( same_code(Action, Served), span(Served, _, Used), Made < Used, Used < Start,
         task_outcome(Served, succeeded(_)) ),
    \+ ( number(Value), \+ is_setting(Maker, Better) ),
    !.

same_name(Task, Other) :-
    task_step(Task, Step),
    task_step(Other, OtherStep),
    functor(Step, Name, _, compound),
    functor(OtherStep, Name, _, compound).

is_setting(Task, Value) :-
    task_step(Task, Step),
    once(( sub_term(Given, Step), Given == Value )).

stopped(Action, Stopped) :-
    span(Action, Start, _),
    action_task(Stopped),
    task_outcome(Stopped, evaporated(_, _)),
    span(Stopped, _, End),
    End < Start,
    task_step(Stopped, Step),
    step_helps(Action, before, Step, _),
    !.

one_short(Action, Turn, Step) :-
    once(( read_by(Action, _, _, Turn), action_task(Turn),
           same_code(Turn, Other), Other \== Turn )),
    subtask(Turn, Loop),
    is_loop(Loop),
    \+ within(Action, Loop),
    task_step(Turn, Made),
    step_helps(Action, before, Step, cures),
    functor(Made, Name, Arity, compound),
    functor(Step, Name, Arity, compound),
    \+ task_step(_, Step),
    !.

is_loop(Task) :-
    task_code(Task, Code),
    functor(Code, Name, _, compound),
    memberchk(Name, [for, par_for, while]).

lost_with(Action, Item, Gain) :-
    isolation_helps(Action, Item, Gain),
    parent_task(Item, Loop),
    is_loop(Loop),
    !.

%   The last few actions for a goal, with what would have made each do better.

misguided(Bug, Action, Remedy) :-
    once(actions_for(Bug, Actions)),
    member(Kind, [argument, state, step]),
    limit(4, member(Action, Actions)),
    task_outcome(Action, succeeded(_)),
    remedy(Kind, Action, Remedy),
    !.

remedy(argument, Action, argument(Parameter, Value, Better)) :-
    argument_matters(Action, Parameter, Value, Better, cures).
remedy(state, Action, state(Place, Value)) :-
    depends_on(Action, Place, Value, _, cures).
remedy(step, Action, step(When, Step)) :-
    member(When, [before, after]),
    step_helps(Action, When, Step, cures).

%   The actions that had ended within the work on a bug's goal, the latest first.

actions_for(Bug, Actions) :-
    bug_task(Bug, Task),
    (   achieving_task(Bug, Scope)
    ;   command(Scope, _, _),
        within(Task, Scope)
    ;   root_task(Scope)
    ),
    findall(Action, ( action_task(Action), within(Action, Scope) ), InOrder),
    reverse(InOrder, Actions).

hung(Bug, Action, Due-Usual) :-
    bug_task(Bug, Task),
    critical_path(Task, Steps),
    last_of_longest(Steps, Longest),
    member(Action, Steps),
    action_task(Action),
    (   task_outcome(Action, evaporated(_, _))
    ;   Action == Longest
    ),
    action_duration(Action, Due, Usual),
    (   Due >= 86400
    ;   Usual < 86400,
        Due >= 5 * Usual
    ),
    !.

last_of_longest(Steps, Longest) :-
    aggregate_all(max(Seconds, Step), ( member(Step, Steps), time_taken([Step], Seconds) ),
                  max(_, Longest)).

time_taken(Steps, Seconds) :-
    aggregate_all(sum(End - Start),
                  ( member(Step, Steps), span(Step, From, To),
                    instant_time(From, Start), instant_time(To, End) ),
                  Seconds).
