:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).

/** <module> Rules that bring about, or wait for, the state that a step needs
*/

general_rules.

%!  insert_step
%   Add the call that brings about what a step needs, just before it or on the way there.

rule(insert_step,
     [ missing_precondition, undone_precondition, lasting_fault, stopped_early, loop_one_short,
       misguided_step, harmful_action, unguarded_hazard, forbidden_state, endless_wait ],
     Bug, Site:Step, Code) :-
    preparation(Bug, _, Site, Steps),
    calls(Site, Steps, Calls),
    form(seq, [Calls, Step], Code).

%!  append_step
%   Add the call that completes the work of a step.

rule(append_step, [misguided_step, work_left_undone], Bug, Action:Step, Code) :-
    limit(3, recent_action(Bug, Action)),
    \+ gives_value(Action),
    step_helps(Action, after, Next, cures),
    calls(Action, [Next], Calls),
    form(seq, [Step, Calls], Code).

%!  guard_step
%   Make that call only when a sensor or a look shows the need, or for the argument that has it.

rule(guard_step, [missing_precondition, undone_precondition, lasting_fault, harmful_action], Bug,
     Site:Step, Code) :-
    preparation(Bug, Actor, Site, Steps),
    once(calls(Site, Steps, Calls)),
    (   limit(2, sign_of_state(Actor, _, Sign)),
        once(depending_on(Site, Sign, bad, Calls, Guard))
    ;   Site == Actor,
        special_case(Actor, Test),
        form(when, [Test, Calls], Guard)
    ),
    form(seq, [Guard, Step], Code).

%!  restock
%   Refill or empty what a step uses up, when a sensor passes a threshold.

rule(restock, exhausted_resource, Bug, Site:Step, Code) :-
    victim(Bug, Actor),
    depends_on(Actor, Place, Amount, _, _),
    number(Amount),
    limit(2, changed_by(Actor, Place, Refill)),
    limit(2, sign_of_state(Actor, Place, Sign)),
    on_the_way_to_actor(Actor, Site),
    there_and_back(Site, Refill, Steps),
    once(calls(Site, Steps, Calls)),
    once(depending_on(Site, Sign, bad, Calls, Guard)),
    form(seq, [Guard, Step], Code).

%!  wait_for_state
%   Hold a step back until a sensor or a look shows that it can work, for a limited time.

rule(wait_for_state,
     [passing_fault, race_condition, harmful_action, unguarded_hazard, misguided_step], Bug,
     Site:Step, Code) :-
    victim(Bug, Actor),
    limit(3, sign_of_state(Actor, _, Sign)),
    limit(4, on_the_way_to_actor(Actor, Site)),
    (   Sign = sign(none, _, _, _)
    ->  alarm(Site, Sign, Test),
        opposite(Test, Ready),
        Waiting = with_timeout(3600, wait_for(Ready))
    ;   tunable(15, 1, 600, Pause),
        depending_on(Site, Sign, bad, [wait(Pause), fail(not_ready)], Poll),
        form(retry, [40, Poll], Waiting)
    ),
    Code = seq(Waiting, Step).

%!  wait_first
%   Let some time pass before a step that comes too early, where nothing shows when it can work.

rule(wait_first, [passing_fault, race_condition, harmful_action, misguided_step], Bug,
     Action:Step, seq(wait(Pause), Step)) :-
    \+ ( failed_action(Bug, Failed), sign_of_state(Failed, _, sign(none, _, _, _)) ),
    distinct(Action, ( victim(Bug, Action) ; limit(3, recent_action(Bug, Action)) )),
    action_task(Action),
    once(( delay_helps(Action, Seconds, _) ; wait_helps(Action, Seconds, _) )),
    tunable(round(Seconds), Seconds / 10, Seconds * 4, Pause).

%!  start_and_wait
%   Add a call whose effect takes time, and wait for that.

last_resort(start_and_wait).

rule(start_and_wait, missing_precondition, Bug, Site:Step, Code) :-
    victim(Bug, Site),
    action_task(Site),
    limit(3, changed_by(Site, _, Steps)),
    once(calls(Site, Steps, Calls)),
    tunable(120, 2, 4000, Pause),
    form(seq, [Calls, wait(Pause), Step], Code).

%!  skip_when_needless
%   Leave out a step that fails or does harm, when a sensor or a look shows that it would.

rule(skip_when_needless, [unsafe_repeat, harmful_action, forbidden_state, lasting_fault], Bug,
     Task:_, Code) :-
    judged_by_goals,
    victim(Bug, Actor),
    action_at(Actor, Action),
    \+ only_checks(Action),
    limit(3, scope(Action, Last)),
    ( Start = Last ; limit(2, earlier_step(Last, Start)) ),
    stretch(Start, Last, Steps, New, Task, Code),
    (   repeated(Bug, First, Action),
        sign_of_effect(First, Sign),
        once(depending_on(Start, Sign, bad, Steps, Guarded))
    ;   by_sign(Actor, Start, [note("skipped a step")], Steps, Choice),
        Guarded = [Choice]
    ),
    New = Guarded.

%!  refuse_by_sign
%   Fail before a step that would do harm, when a sensor or a look shows that it would.

rule(refuse_by_sign, [harmful_action, forbidden_state, unguarded_hazard], Bug, Site:Step, Code) :-
    harm(Bug, Actor, _),
    limit(2, sign_of_state(Actor, _, Sign)),
    on_the_way_to_actor(Actor, Site),
    once(depending_on(Site, Sign, bad, [fail(unsafe)], Check)),
    form(seq, [Check, Step], Code).

%   Steps, made before Site, may bring about what Actor needs.

preparation(Bug, Actor, Site, Steps) :-
    victim(Bug, Actor),
    (   action_task(Actor),
        Site = Actor,
        limit(4, step_helps(Actor, before, Step, _)),
        Steps = [Step]
    ;   findall(Recipe, limit(3, distinct(Recipe, changed_by(Actor, _, Recipe))), Recipes),
        on_the_way_to_actor(Actor, Site),
        member(Recipe, Recipes),
        there_and_back(Site, Recipe, Steps)
    ).

on_the_way_to_actor(Actor, Site) :-
    action_at(Actor, Task),
    on_the_way_to(Task, Site).

%   The first of two calls may undo an earlier one of its kind, as going somewhere else does.

there_and_back(_, Steps, Steps).
there_and_back(Site, [There, Errand], [There, Errand, Back]) :-
    compound_name_arity(There, Name, Arity),
    compound_name_arity(Back, Name, Arity),
    span(Site, Start, _),
    aggregate_all(max(End, Back), ( task_step(Task, Back), span(Task, _, End), End =< Start ),
                  max(_, Back)),
    Back \== There.

%   A test for one of the names that a variable gave the action.

special_case(Action, '='(Code, Literal)) :-
    call_argument(Action, Parameter, Value),
    string(Value),
    argument_code(Action, Parameter, Code),
    Code \== Value,
    Literal = Value.
