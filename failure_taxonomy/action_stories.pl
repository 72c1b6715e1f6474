:- module(action_stories, []).
:- use_module(xfrm(causes)).
:- add_import_module(action_stories, action_evidence, start).

/** <module> Blame and stories for the models of action_faults.pl
*/

% Blame. Unless a model says otherwise, it goes to the action that failed.

failure_blame(too_late, Bug, Step) :-
    failed_action(Bug, Action),
    critical_path(Action, Steps),
    last_of_longest(Steps, Step).
failure_blame(bad_argument, Bug, Culprit) :-
    failed_action(Bug, Action),
    at_fault_by_argument(Bug, Action, Culprit, _, _, _).
failure_blame(swallowed_failure, Bug, Earlier) :-
    swallowed(Bug, Earlier).
failure_blame(silent_failure, Bug, Action) :-
    silently_failed(Bug, Action).
failure_blame(undone_precondition, Bug, Undoer) :-
    failed_action(Bug, Action),
    undone(Action, _, _, _, Undoer).
failure_blame(stopped_early, Bug, Stopped) :-
    failed_action(Bug, Action),
    stopped(Action, Stopped).
failure_blame(loop_one_short, Bug, Turn) :-
    failed_action(Bug, Action),
    one_short(Action, Turn, _).
failure_blame(misguided_step, Bug, Action) :-
    misguided(Bug, Action, _).
failure_blame(hang, Bug, Action) :-
    hung(Bug, Action, _).

% Stories.

failure_story(race_condition, Bug, [Failed, Rest]) :-
    failed_action(Bug, Action),
    (   spoiled_by_rival(Action, Place, Value, Rival)
    ->  because(Action, Place, Value, Failed),
        Rest = ["; ", at(Rival), " had made it so, in a parallel branch."]
    ;   waits_for(Action, Step),
        failure(Action, Failed),
        Rest = [". It has to wait for ", code(Step), ", which runs in parallel."]
    ).
failure_story(transient_fault, Bug, [step(Action), " failed with ", kind(Action), Tries, Next]) :-
    failed_action(Bug, Action),
    retry_helps(Action, Chance, _),
    tries(Action, Count),
    (   Count =:= 1
    ->  Tries = " by bad luck, and was not tried again. "
    ;   Tries = [" by bad luck, on all ", value(Count), " tries. "]
    ),
    (   Chance < 1
    ->  Next = ["Another try works with a chance of ", percent(Chance), "."]
    ;   Next = "Another try can work."
    ).
failure_story(passing_fault, Bug, [Failed, ". ", Later]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    passes(Action, Later).
failure_story(exhausted_resource, Bug, [Failed, Used, ". ", Remedy]) :-
    failed_action(Bug, Action),
    used_up(Action, Place, Value, User),
    because(Action, Place, Value, Failed),
    (   User == Action
    ->  Used = ", which is not enough"
    ;   written_by(User, Place, Old, New),
        New > Old
    ->  Used = ["; ", at(User), " filled it up"]
    ;   Used = ["; ", at(User), " used it up"]
    ),
    remedy_or_warning(Action, Place, Remedy).
failure_story(too_late, Bug,
              [ step(Action), " failed with ", kind(Action), " because it came too late, at ",
                seconds(Time), ". ", critical_path(Steps), Overlap ]) :-
    failed_action(Bug, Action),
    depends_on(Action, clock, Time, _, _),
    critical_path(Action, Steps),
    last_of_longest(Steps, Longest),
    (   ( nextto(Longest, Other, Steps) ; nextto(Other, Longest, Steps) ),
        independent(Longest, Other)
    ->  Overlap = [", though ", step(Longest), " and ", step(Other), " could overlap."]
    ;   Overlap = "."
    ).
failure_story(bad_argument, Bug, [ step(Action), " failed with ", kind(Action), " because ", Whose,
                                   name(Parameter), " was ", value(Value), ". With ", value(Better),
                                   " it would have worked." ]) :-
    failed_action(Bug, Action),
    at_fault_by_argument(Bug, Action, Culprit, Parameter, Value, Better),
    (   Culprit == Action
    ->  Whose = "its "
    ;   Whose = ["for ", at(Culprit), ", "]
    ).
failure_story(swallowed_failure, Bug, [ step(Earlier), " failed with ", kind(Earlier),
                                        ", and the plan went on as if it had worked. ", Result ]) :-
    swallowed(Bug, Earlier),
    result(Bug, Result).
failure_story(silent_failure, Bug, [ step(Action), " reported success, but bad luck had spoiled it",
                                     Check, ". ", Result ]) :-
    silently_failed(Bug, Action),
    (   (   bug_complaint(Bug, false_belief(Goal))
        ->  compound_name_arguments(Goal, Name, [Subject|_]),
            once(written_by(Deceived, belief(Name, Subject), _, _))
        ;   Deceived = Action,
            written_by(Action, fact(Name, Subject), _, _)
        ),
        could_have_known(Deceived, fact(Name, Subject), action(Step))
    ->  Check = [", as ", code(Step), " would have shown"]
    ;   Check = []
    ),
    result(Bug, Result).
failure_story(wrong_order, Bug,
              [ Failed, ". The plan has ", code(Step), " after it, and needs it before." ]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    comes_too_late(Action, Step).
failure_story(undone_precondition, Bug,
              [ Failed, ". ", at(Maker), " had seen to that, and ", at(Undoer), " undid it." ]) :-
    failed_action(Bug, Action),
    undone(Action, Place, Value, Maker, Undoer),
    because(Action, Place, Value, Failed).
failure_story(stopped_early, Bug,
              [ Failed, ". ", at(By), " had stopped ", at(Stopped), " before it was done." ]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    stopped(Action, Stopped),
    task_outcome(Stopped, evaporated(By, _)).
failure_story(loop_one_short, Bug,
              [ Failed, ". The loop around ", at(Turn), " leaves out ", code(Step), "." ]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    one_short(Action, Turn, Step).
failure_story(missing_precondition, Bug, [Failed, Writer, ". ", Remedy]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    last_change(Action, Place, Writer),
    remedy_or_warning(Action, Place, Remedy).
failure_story(aborted_batch, Bug,
              [ Failed, ". That also ended the rest of ", at(Loop), ", which was worth ",
                value(Gain), "." ]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    lost_with(Action, Item, Gain),
    parent_task(Item, Loop).
failure_story(lasting_fault, Bug,
              [ Failed, Writer, ". Neither trying again nor waiting helps", Remedy ]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    last_change(Action, _, Writer),
    (   remedy(Action, Words)
    ->  Remedy = [", but ", Words, "."]
    ;   Remedy = "."
    ).
failure_story(unexplained, Bug, [Failed, ". No experiment showed why."]) :-
    failed_action(Bug, Action),
    failure(Action, Failed).
failure_story(misguided_step, Bug, [Result, " ", step(Action), " succeeded, but ", Words, "."]) :-
    misguided(Bug, Action, Remedy),
    result(Bug, Result),
    (   Remedy = argument(Parameter, Value, Better)
    ->  Words = [ "its ", name(Parameter), " was ", value(Value), ", where ", value(Better),
                  " would have worked" ]
    ;   Remedy = state(Place, Value)
    ->  (   step_helps(Action, before, Step, cures)
        ->  Words = [was(Place, Value), "; ", code(Step), " before it would have helped"]
        ;   Words = ["to no use, since ", was(Place, Value)]
        )
    ;   Remedy = step(When, Step),
        format(string(Where), " ~w it", [When]),
        Words = ["it needed ", code(Step), Where]
    ).
failure_story(hang, Bug, [step(Action), Long, ". ", Result]) :-
    hung(Bug, Action, Due-Usual),
    (   Due > Usual,
        Due < inf
    ->  Long = [" hung: it was to take ", seconds(Due), ", where it usually takes ", seconds(Usual)]
    ;   Long = " would never have ended"
    ),
    (   task_outcome(Action, evaporated(By, _)),
        By \== nobody
    ->  Result = [at(By), " stopped it, and the plan gave up."]
    ;   Result = "No time-out stopped it."
    ).

failure(Action, Words) :-
    (   depends_on(Action, Place, Value, _, _)
    ->  because(Action, Place, Value, Words)
    ;   Words = [step(Action), " failed with ", kind(Action)]
    ).

because(Action, Place, Value,
        [step(Action), " failed with ", kind(Action), " because ", was(Place, Value)]).

last_change(Action, Place, Words) :-
    (   once(depends_on(Action, Place, _, _, _)),
        read_by(Action, Place, _, Writer),
        Writer \== start
    ->  (   same_code(Writer, Action)
        ->  Words = ", since an earlier try"
        ;   Words = [", since ", at(Writer)]
        )
    ;   Words = []
    ).

tries(Action, Count) :-
    task_step(Action, Step),
    task_code(Action, Code),
    aggregate_all(count,
                  ( task_code(Try, Code), task_step(Try, Step), task_outcome(Try, failed(_, _)),
                    \+ made_good(Try, Step) ),
                  Count).

made_good(Try, Step) :-
    span(Try, _, End),
    task_step(Later, Step),
    task_outcome(Later, succeeded(_)),
    span(Later, Start, _),
    End < Start.

remedy(Action, [name(Parameter), " ", value(Better), " would have worked"]) :-
    argument_matters(Action, Parameter, _, Better, cures).
remedy(Action, [code(Step), Words]) :-
    member(When-Effect-Words, [ before-cures-" before it would have helped",
                                after-cures-" and another try would have helped",
                                after-moves_on-" and another try gets further",
                                instead-cures-" in its place would have helped",
                                before-moves_on-" before it gets further" ]),
    step_helps(Action, When, Step, Effect).

remedy_or_warning(Action, Place, Words) :-
    (   remedy(Action, Remedy)
    ->  Words = [Remedy, "."]
    ;   nonvar(Place),
        could_have_known(Action, Place, How),
        How =.. [_, Call]
    ->  Words = [code(Call), " would have shown that."]
    ;   Words = []
    ).

result(Bug, Words) :-
    (   failed_action(Bug, Action)
    ->  Words = ["So ", at(Action), " failed with ", kind(Action), "."]
    ;   ( bug_goal(Bug, Goal) ; bug_complaint(Bug, false_belief(Goal)) )
    ->  Words = [code(Goal), " never came to hold."]
    ;   Words = "So the plan gave up."
    ).
