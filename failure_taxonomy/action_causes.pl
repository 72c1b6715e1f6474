/** <module> Why an action failed, in any world

Each model rests on an experiment that came out in its favour. They are tried from the top.
*/

:- use_module(xfrm(causes)).

experimental_models.

%!  race_condition
%   The action came before a parallel branch had done its part, or that branch undid what it needs.

failure_model(race_condition, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    (   spoiled_by_rival(Action, _, _, Rival)
    ->  evidence(task(Rival))
    ;   has_rivals(Action),
        waits_for(Action, _)
    ).

%!  transient_fault
%   The action's own luck was bad, and another try can work. Where it fails one time in five or more
%   because of an argument, that is `bad_argument`.

failure_model(transient_fault, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    own_bad_luck(Action),
    retry_helps(Action, Chance, Effect),
    is_enough(Effect, Action),
    \+ ( Chance < 0.8, at_fault_by_argument(Bug, Action, _, _, _, _) ).

%!  passing_fault
%   Something stood in the way for a while, so that a later try works.

failure_model(passing_fault, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    \+ own_bad_luck(Action),
    passes(Action, _).

%!  undone_precondition
%   One step brought about what the action needs, and a later one undid it.

failure_model(undone_precondition, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    undone(Action, _, _, Maker, Undoer),
    \+ earlier_bad_luck(Bug, Action, Undoer),
    \+ own_bad_luck(Action),
    evidence(task(Maker)),
    evidence(task(Undoer)).

%!  exhausted_resource
%   An amount that the action needs had run out, or one that it adds to was full.

failure_model(exhausted_resource, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    used_up(Action, _, _, User),
    evidence(task(User)).

%!  too_late
%   The action would have worked earlier.

failure_model(too_late, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    depends_on(Action, clock, _, _, _).

%!  bad_argument
%   Another amount or option would have worked, for the action or for the step that prepared it.

failure_model(bad_argument, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    at_fault_by_argument(Bug, Action, Culprit, _, _, _),
    evidence(task(Culprit)).

%!  swallowed_failure
%   An action failed, and the plan went on as if it had worked.

failure_model(swallowed_failure, [action_failed, plan_gave_up, ineffective_plan], Bug) :-
    swallowed(Bug, Earlier),
    evidence(task(Earlier)).

%!  silent_failure
%   Bad luck spoiled an action that reported success.

failure_model(silent_failure,
              [action_failed, plan_gave_up, ineffective_plan, unfounded_belief], Bug) :-
    silently_failed(Bug, Action),
    evidence(task(Action)).

%!  wrong_order
%   The plan has the step that the action needs, but only after it.

failure_model(wrong_order, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    \+ earlier_bad_luck(Bug, Action, _),
    comes_too_late(Action, _).

%!  stopped_early
%   The step that would have done what is needed was stopped, as `pursue` stops its slower branches.

failure_model(stopped_early, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    stopped(Action, Stopped),
    evidence(task(Stopped)).

%!  loop_one_short
%   One more turn of an earlier loop would have done what the action needs.

failure_model(loop_one_short, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    cut_set(Bug, []),
    one_short(Action, Turn, _),
    evidence(task(Turn)).

%!  missing_precondition
%   A state that the action needs did not hold, and no bad luck was behind that.

failure_model(missing_precondition, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    \+ earlier_bad_luck(Bug, Action, _),
    (   depends_on(Action, _, _, _, _)
    ;   cut_set(Bug, []),
        step_helps(Action, before, _, _)
    ).

%!  lasting_fault
%   Bad luck left the world in a state in which neither trying again nor waiting helps.

failure_model(lasting_fault, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    cut_set(Bug, [_|_]),
    \+ retry_helps(Action, _, cures),
    \+ wait_helps(Action, _, cures).

%!  aborted_batch
%   One item's failure took the rest of a loop with it.

failure_model(aborted_batch, lasting_fault, Bug) :-
    failed_action(Bug, Action),
    lost_with(Action, Item, _),
    evidence(task(Item)).

%!  unexplained
%   No experiment showed why the action failed.

failure_model(unexplained, action_failed, _) :-
    experimented.

%!  misguided_step
%   Each step succeeded, but one of them needed another argument or another step beside it.

failure_model(misguided_step, [ineffective_plan, unfounded_belief], Bug) :-
    misguided(Bug, Action, _),
    evidence(task(Action)).

%!  hang
%   An action took at least five times as long as it does with good luck, or would never have ended.

failure_model(hang, too_slow, Bug) :-
    hung(Bug, Action, _),
    evidence(task(Action)).

cause(race_condition, other_tasks).
cause(passing_fault, wrong_world_model).
cause(exhausted_resource, wrong_world_model).
cause(missing_precondition, wrong_world_model).
cause(lasting_fault, wrong_world_model).

% Evidence.

%   A try that only moves on shows little if the failure has changed the world, as a dropped load has.

is_enough(cures, _).
is_enough(moves_on, Action) :-
    \+ written_by(Action, _, _, _).

passes(Action, ["It works again within ", seconds(Seconds), "."]) :-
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

%   User moved the amount the wrong way. That is the action itself if it found too little at the start.

used_up(Action, Place, Value, User) :-
    depends_on(Action, Place, Value, Better, _),
    Place \== clock,
    number(Value),
    number(Better),
    read_by(Action, Place, _, Writer),
    findall(Actor, drains(Actor, Place, Better - Value), Drainers),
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

drains(Actor, Place, Wanted) :-
    written_by(Actor, Place, Old, New),
    action_task(Actor),
    number(Old),
    number(New),
    (New - Old) * Wanted < 0.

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
    once(( read_by(Action, _, _, Turn), action_task(Turn), same_code(Turn, Other), Other \== Turn )),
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
    member(Action, Steps),
    action_task(Action),
    (   task_outcome(Action, evaporated(_, _))
    ;   last_of_longest(Steps, Action)
    ),
    action_duration(Action, Due, Usual),
    (   Due >= 5 * Usual
    ;   Due >= 86400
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
failure_story(too_late, Bug, [ step(Action), " failed with ", kind(Action), " because it came too late, at ",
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
failure_story(wrong_order, Bug, [Failed, ". The plan has ", code(Step), " after it, and needs it before."]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    comes_too_late(Action, Step).
failure_story(undone_precondition, Bug, [Failed, ". ", at(Maker), " had seen to that, and ", at(Undoer), " undid it."]) :-
    failed_action(Bug, Action),
    undone(Action, Place, Value, Maker, Undoer),
    because(Action, Place, Value, Failed).
failure_story(stopped_early, Bug, [Failed, ". ", at(By), " had stopped ", at(Stopped), " before it was done."]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    stopped(Action, Stopped),
    task_outcome(Stopped, evaporated(By, _)).
failure_story(loop_one_short, Bug, [Failed, ". The loop around ", at(Turn), " leaves out ", code(Step), "."]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    one_short(Action, Turn, Step).
failure_story(missing_precondition, Bug, [Failed, Writer, ". ", Remedy]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    last_change(Action, Place, Writer),
    remedy_or_warning(Action, Place, Remedy).
failure_story(aborted_batch, Bug, [ Failed, ". That also ended the rest of ", at(Loop), ", which was worth ",
                                    value(Gain), "." ]) :-
    failed_action(Bug, Action),
    failure(Action, Failed),
    lost_with(Action, Item, Gain),
    parent_task(Item, Loop).
failure_story(lasting_fault, Bug, [Failed, Writer, ". Neither trying again nor waiting helps", Remedy]) :-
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
    ->  Words = ["its ", name(Parameter), " was ", value(Value), ", where ", value(Better), " would have worked"]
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
    (   Due > Usual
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

because(Action, Place, Value, [step(Action), " failed with ", kind(Action), " because ", was(Place, Value)]).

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
    aggregate_all(count, ( task_code(Try, Code), task_step(Try, Step), task_outcome(Try, failed(_, _)),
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
                                instead-cures-" in its place would have worked",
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
