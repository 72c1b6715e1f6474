:- use_module(xfrm(causes)).
:- prolog_load_context(module, Own), add_import_module(Own, harm_evidence, start).

/** <module> What the robot did to bring on a fine, a forbidden state, or an event that undid a goal
*/

experimental_models.

%!  unsafe_repeat
%   An action was fined because it had been done before.

failure_model(unsafe_repeat, fined, Bug) :-
    repeated(Bug, First, Again),
    evidence(task(First)),
    evidence(task(Again)).

%!  missing_clean_up
%   An action left the world in a harmful state to the end, and another could have put that right.

failure_model(missing_clean_up, [fined, unforeseen_event], Bug) :-
    left_behind(Bug, Action, _, _, _),
    evidence(task(Action)).

%!  harmful_action
%   One of the robot's actions was fined.

failure_model(harmful_action, fined, Bug) :-
    harm(Bug, Action, _),
    action_task(Action),
    evidence(task(Action)).

%!  unguarded_hazard
%   An event of the world did harm, because of a state that the robot had brought about.

failure_model(unguarded_hazard, [fined, forbidden_state, unforeseen_event], Bug) :-
    harm(Bug, Event, _),
    invited(Bug, Event, Action, _),
    evidence(task(Action)).

% Blame.

failure_blame(missing_clean_up, Bug, Action) :-
    left_behind(Bug, Action, _, _, _).
failure_blame(unguarded_hazard, Bug, Action) :-
    harm(Bug, Event, _),
    invited(Bug, Event, Action, _).
failure_blame(fined, Bug, Action) :-
    harm(Bug, Action, _),
    action_task(Action).

% Stories.

failure_story(missing_clean_up, Bug,
              [ Harm, " because ", was(Place, Value), " to the end, since ", at(Action), ". ",
                code(Step), Missed ]) :-
    left_behind(Bug, Action, Place, Value, Step),
    damage(Bug, Harm),
    (   run_outcome(failed(_, _)),
        root_task(Root),
        once(failure_origin(Root, Origin)),
        action_task(Origin),
        planned_later(Origin, Step)
    ->  Missed = [" was skipped when ", step(Origin), " failed."]
    ;   Missed = " would have put that right."
    ).
failure_story(unsafe_repeat, Bug,
              [ Harm, " because ", step(Again), " was done again. The first time it ", Outcome ]) :-
    repeated(Bug, First, Again),
    damage(Bug, Harm),
    (   task_outcome(First, failed(_, _))
    ->  Outcome = ["had failed with ", kind(First), ", but had taken effect."]
    ;   Outcome = "had already worked."
    ).
failure_story(harmful_action, Bug, [Harm, " for ", step(Action), Why, "."]) :-
    harm(Bug, Action, Harmed),
    damage(Bug, Harm),
    (   argument_matters(Action, Parameter, Value, Better, cures)
    ->  Why = [ ", because its ", name(Parameter), " was ", value(Value), ". With ", value(Better),
                " it would have done better" ]
    ;   depends_on(Action, Place, Value, _, cures),
        Place \== Harmed,
        read_by(Action, Place, _, Writer)
    ->  (   Writer == start
        ->  Why = [", because ", was(Place, Value)]
        ;   Why = [", because ", was(Place, Value), ", since ", at(Writer)]
        )
    ;   Why = []
    ).
failure_story(unguarded_hazard, Bug, [Harm, " at ", at(Event), Why, "."]) :-
    harm(Bug, Event, _),
    damage(Bug, Harm),
    invited(Bug, Event, _, Why).

damage(Bug, Words) :-
    (   bug_complaint(Bug, fine_charged(Amount))
    ->  Words = ["The robot was fined ", value(Amount)]
    ;   bug_complaint(Bug, violated(Condition))
    ->  Words = [name(Condition), " must never hold, and did"]
    ;   bug_goal(Bug, Goal),
        Words = [code(Goal), " was undone"]
    ).
