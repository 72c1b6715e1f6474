:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).

/** <module> Rules that keep a failure or a hazard from spreading
*/

general_rules.

%!  isolate_item
%   Note the failure of one item of a batch, and go on with the others.

rule(isolate_item, [action_failed, plan_gave_up], Bug, Task:_, Code) :-
    bug_task(Bug, Failure),
    failure_kind(Failure, Kind),
    isolation(Failure, [Kind], Task, Code).

%!  isolate_any_failure
%   The same for failures of every kind, where items fail in several ways.

last_resort(isolate_any_failure).

rule(isolate_any_failure, plan_failure, Bug, Task:_, Code) :-
    bug_task(Bug, Failure),
    isolation(Failure, [], Task, Code).

isolation(Failure, Kinds, Task, Code) :-
    judged_by_goals,
    task_outcome(Failure, failed(_, _)),
    Handler = except([failure, Kinds], note(failure)),
    within(Failure, Item),
    task_outcome(Item, failed(_, _)),
    sequence_around(Item, Task, Frame, Before, After),
    task_code(Item, Step),
    append(Before, [Step|After], Steps),
    (   is_loop(Task)
    ->  is_batch(Frame, Steps),
        form(try, [Steps, Handler], Try),
        Body = [Try]
    ;   once(( member(Next, After), is_like(Step, Next) )),
        maplist(isolated(Step, Handler), Steps, Body)
    ),
    with_steps(Frame, Body, Code).

%   A loop that only counts does one thing bit by bit, so each turn needs those before it.

is_batch(frame(while, _, _), _) :-
    !.
is_batch(frame(_, [[Target|_]], _), Steps) :-
    once(( sub_term(Name, Target), atom(Name), sub_term(Used, Steps), Used == Name )).

%   The items of a batch that is written out are calls of one plan, or goals of one kind.

is_like(Step, Other) :-
    maplist(compound, [Step, Other]),
    (   Step = achieve(Goal)
    ->  Other = achieve(OtherGoal),
        is_like(Goal, OtherGoal)
    ;   compound_name_arity(Step, Name, Arity),
        compound_name_arity(Other, Name, Arity),
        Step \== Other
    ).

isolated(Item, Handler, Step, Code) :-
    (   ( Step == Item ; is_like(Item, Step) )
    ->  Code = try(Step, Handler)
    ;   Code = Step
    ).

%!  add_clean_up
%   Put right what a step leaves behind, however the steps after it end.

rule(add_clean_up,
     [missing_clean_up, undone_precondition, harmful_action, forbidden_state, unguarded_hazard],
     Bug, Parent:_, Code) :-
    leaves_behind(Bug, Action, Place),
    limit(3, distinct(Steps, ( undone_by(Action, Place, Undoing), Steps = [Undoing]
                             ; victim(Bug, Actor), changed_by(Actor, Place, Steps) ))),
    limit(3, scope(Action, Site)),
    sequence_around(Site, Parent, Frame, Before, After),
    task_code(Site, Step),
    once(calls(Site, Steps, Calls)),
    form(seq, Calls, CleanUp),
    guarded_steps(Calls, After, Guarded, Rest),
    (   Guarded == []
    ->  Done = CleanUp
    ;   form(with_cleanup, [CleanUp, Guarded], Done)
    ),
    append(Before, [Step, Done|Rest], Body),
    with_steps(Frame, Body, Code).

leaves_behind(Bug, Action, Place) :-
    distinct(Action-Place,
             (   left_behind(Bug, Action, Place, _, _)
             ;   victim(Bug, Actor),
                 depends_on(Actor, Place, _, _, _),
                 read_by(Actor, Place, _, Action),
                 task_outcome(Action, succeeded(_)),
                 action_task(Action)
             )).

%   The clean-up comes where the plan has it already, or else after any of the steps that follow.

guarded_steps(Calls, After, Guarded, Rest) :-
    (   append(Guarded, [Later|Rest], After),
        is_same_call(Calls, Later)
    ->  true
    ;   findall(Some-Others, append(Some, Others, After), Splits),
        reverse(Splits, LongestFirst),
        member(Guarded-Rest, LongestFirst)
    ).

is_same_call([Call], Other) :-
    compound(Other),
    compound_name_arity(Call, Name, _),
    compound_name_arity(Other, Name, _).

%!  add_monitor
%   Watch a sensor beside the steps that run a risk, and react as soon as it shows the hazard.

rule(add_monitor,
     [ unguarded_hazard, forbidden_state, unforeseen_event, lasting_fault, missing_precondition,
       undone_precondition ],
     Bug, Task:_, Code) :-
    hazard(Bug, Actor, Place, Sign),
    limit(2, changed_by(Actor, Place, Steps)),
    watched(Actor, First, Body, New, Task, Code),
    once(calls(First, Steps, Reaction)),
    monitor(First, Sign, Reaction, Policy),
    form(with_policy, [Policy, Body], Watched),
    New = [Watched].

%!  pause_for_hazard
%   Stop those steps when a sensor shows the hazard, and go on or start again once it has passed.

rule(pause_for_hazard, [unguarded_hazard, forbidden_state], Bug, Task:_, Code) :-
    hazard(Bug, Actor, Place, Sign),
    watched(Actor, First, Body, New, Task, Code),
    once(alarm(First, Sign, Danger)),
    opposite(Danger, Clear),
    (   Safety = []
    ;   once(( changed_by(Actor, Other, Steps), Other \== Place )),
        once(calls(First, Steps, Safety))
    ),
    (   form(whenever, [Danger, Safety, fail(unsafe)], Policy),
        form(with_policy, [Policy, Body], Watched),
        Paused = retry(10, wait_for(Clear), Watched)
    ;   Safety \== [],
        read_by(Actor, Other, _, Starter),
        task_step(Starter, Start),
        once(as_code(First, Start, Resuming)),
        form(whenever, [Danger, Safety, wait_for(Clear), Resuming], Policy),
        form(with_policy, [Policy, Body], Paused)
    ),
    New = [Paused].

%   Place changes by itself while the plan runs, to Actor's harm, and Sign shows it.

hazard(Bug, Actor, Place, Sign) :-
    victim(Bug, Actor),
    limit(3, ( sign_of_state(Actor, Place, Sign), comes_by_itself(Actor, Place) )).

comes_by_itself(Actor, Place) :-
    (   Actor = event(_, _)
    ;   written_by(event(_, _), Place, _, _)
    ;   read_by(Actor, clock, _, _)
    ),
    !.

watched(Actor, First, Steps, New, Task, Code) :-
    action_at(Actor, Action),
    limit(7, ( scope(Action, Last), ( First = Last ; limit(2, earlier_step(Last, First)) ) )),
    stretch(First, Last, Steps, New, Task, Code).

%   What only a look shows is polled.

monitor(Site, Sign, Reaction, Policy) :-
    (   Sign = sign(none, _, _, _)
    ->  once(alarm(Site, Sign, Danger)),
        form(whenever, [Danger, Reaction], Policy)
    ;   once(depending_on(Site, Sign, bad, Reaction, Check)),
        tunable(5, 1, 300, Pause),
        form(while, ['True', wait(Pause), Check], Policy)
    ).

%!  drop_step
%   Take out a step that does the harm, or that repeats one whose work is done. A check stays.

slip(drop_step).

rule(drop_step, failure, Bug, Task:_, seq()) :-
    judged_by_goals,
    limit(12, distinct(Source-Code, ( does_harm(Bug, Action), action_task(Action),
                                      task_source(Action, Source), task_code(Action, Code) ))),
    \+ only_checks(Action),
    limit(3, scope(Action, Task)),
    ( Task == Action ; task_step(Task, Step), Step \= achieve(_) ),
    \+ ( within(Part, Task), is_check(Part) ).

does_harm(Bug, Action) :-
    distinct(Action,
             (   harm(Bug, Action, _)
             ;   victim(Bug, Actor),
                 depends_on(Actor, Place, _, _, _),
                 read_by(Actor, Place, _, Action)
             ;   is_written_twice(Action)
             )).

%   Another step of the text has made the same call in the same command.

is_written_twice(Action) :-
    action_task(Action),
    task_step(Action, Step),
    once(( task_step(Twin, Step), Twin \== Action, \+ same_source(Twin, Action),
           \+ ( command(Command, _, _), within(Action, Command), \+ within(Twin, Command) ) )).

same_source(Task, Other) :-
    task_source(Task, Source),
    task_source(Other, Source),
    \+ earlier_step(Task, Other),
    \+ earlier_step(Other, Task).
