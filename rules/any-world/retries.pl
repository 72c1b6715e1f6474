:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).

/** <module> Rules that try again, as often and as soon as the cause calls for
*/

general_rules.

%!  retry_enough
%   Try an unlucky action as often as its rate calls for.

rule(retry_enough, [transient_fault, swallowed_failure], Bug, Task:_, Retry) :-
    stumble(Bug, Action, _),
    retry_helps(Action, Chance, _),
    enough_tries(Chance, Tries),
    task_code(Action, Step),
    retried(Action, Tries, Step, Task, Retry).

%!  more_tries
%   Raise the count of a `retry` that ran out.

rule(more_tries, [transient_fault, passing_fault, lasting_fault, plan_gave_up], Bug,
     Task:Retry, Longer) :-
    bug_task(Bug, Failure),
    scope(Failure, Task),
    task_outcome(Task, failed(_, _)),
    compound_name_arguments(Retry, retry, [Count|Body]),
    (   integer(Count)
    ->  tunable(min(3 * Count, 100), Count + 1, min(20 * Count, 100), Tries)
    ;   tunable(10, 2, 100, Tries)
    ),
    compound_name_arguments(Longer, retry, [Tries|Body]).

%!  retry_from_earlier
%   Start again from an earlier step, where the failure has spoiled what that step did.

rule(retry_from_earlier, [transient_fault, lasting_fault, silent_failure, plan_gave_up], Bug,
     Task:_, Code) :-
    bug_complaint(Bug, failed(_)),
    \+ once(cut_set(Bug, [])),
    bug_task(Bug, Failure),
    limit(4, scope(Failure, Last)),
    limit(4, earlier_step(Last, First)),
    stretch(First, Last, Steps, New, Task, Code),
    form(retry, [5, Steps], Retry),
    New = [Retry].

%!  back_off
%   Wait between tries, for something that stands in the way for a while.

rule(back_off, [passing_fault, race_condition, swallowed_failure], Bug, Task:_, Retry) :-
    stumble(Bug, Action, Kind),
    wait_helps(Action, Seconds, _),
    tunable(ceiling(Seconds / 4), 1, 2 * Seconds, Pause),
    task_code(Action, Step),
    handled(Step, Kind, [wait(Pause), raise()], Patient),
    retried(Action, 20, Patient, Task, Retry).

%!  recover_then_retry
%   Put right what a failure has left behind, and then try again.

rule(recover_then_retry, [lasting_fault, exhausted_resource, bad_argument], Bug, Task:_, Retry) :-
    stumble(Bug, Action, Kind),
    distinct(Steps, ( step_helps(Action, after, Step, _), Steps = [Step]
                    ; changed_by(Action, _, Steps) )),
    limit(3, scope(Action, Site)),
    ( Site == Action ; task_step(Site, _) ),
    once(calls(Site, Steps, Recovery)),
    task_code(Site, Code),
    append(Recovery, [raise()], Handling),
    handled(Code, Kind, Handling, Recovering),
    retried(Site, 6, Recovering, Task, Retry).

%!  check_and_redo
%   Look at the result of a step that can fail silently, and do it again if it is bad.

rule(check_and_redo, silent_failure, Bug, Task:_, Code) :-
    spoiled(Bug, Action),
    limit(3, scope(Action, Site)),
    ( Last = Site ; limit(3, later_step(Site, Last)) ),
    task_outcome(Last, succeeded(_)),
    limit(2, sign_of_luck(Action, Last, Sign)),
    ( First = Site ; limit(3, earlier_step(Site, First)) ),
    stretch(First, Last, Steps, New, Task, Code),
    depending_on(First, Sign, bad, [fail(not_done)], Check),
    form(retry, [5, Steps, Check], Retry),
    New = [Retry].

%!  check_and_correct
%   Look at the result of a step that can fail silently, and make up for it with another step.

rule(check_and_correct, silent_failure, Bug, Last:Step, Code) :-
    spoiled(Bug, Action),
    ( Last = Action ; limit(2, later_step(Action, Last)) ),
    task_outcome(Last, succeeded(_)),
    \+ gives_value(Last),
    limit(2, sign_of_luck(Action, Last, Sign)),
    step_helps(Last, after, Correction, cures),
    once(calls(Last, [Correction], Steps)),
    depending_on(Last, Sign, bad, Steps, Check),
    form(seq, [Step, Check], Code).

%!  check_before_repeating
%   An action that reports a failure may have taken effect. Look before doing it again.

rule(check_before_repeating, [unsafe_repeat, transient_fault], Bug, Task:_, Code) :-
    (   repeated(Bug, Action, _)
    ;   failed_action(Bug, Action),
        own_bad_luck(Action)
    ),
    failure_kind(Action, Kind),
    sign_of_effect(Action, Sign),
    Sign \= sign(none, belief(_), _, _),        % the action that sets this belief has failed
    depending_on(Action, Sign, bad, [raise()], Check),
    task_code(Action, Step),
    handled(Step, Kind, Check, Careful),
    (   retried(Action, 5, Careful, Task, Code)
    ;   once(( subtask(Action, Retry), head(Retry, retry) )),
        Task-Code = Action-Careful
    ).

%!  give_up_sooner
%   Stop retrying after a kind of failure that neither trying again nor waiting gets past.

saves_time(give_up_sooner).

rule(give_up_sooner, lasting_fault, Bug, Retry:_, Sooner) :-
    failed_action(Bug, Action),
    failure_kind(Action, Kind),
    \+ retry_helps(Action, _, _),
    \+ wait_helps(Action, _, _),
    once(( within(Action, Turn), parent_task(Turn, Retry), head(Retry, retry) )),
    sequence_around(Turn, Retry, frame(retry, [Tries|Options], []), Before, After),
    (   Options = [_, Kinds]
    ->  \+ memberchk(Kind, Kinds)
    ;   Kinds = []
    ),
    task_code(Turn, Step),
    (   lets_through(Kind, Step, Open)
    ->  true
    ;   Open = Step
    ),
    append(Before, [Open|After], Body),
    with_steps(frame(retry, [Tries, ':'(unless), [Kind|Kinds]], []), Body, Sooner).
rule(give_up_sooner, lasting_fault, Bug, Try:Handling, Open) :-
    failed_action(Bug, Action),
    failure_kind(Action, Kind),
    \+ retry_helps(Action, _, _),
    \+ wait_helps(Action, _, _),
    task_step(Action, Call),
    once(( task_step(Earlier, Call), Earlier \== Action, same_code(Earlier, Action) )),
    once(( subtask(Action, Try), head(Try, try) )),
    once(( subtask(Try, Loop), is_loop(Loop), within(Earlier, Loop) )),
    lets_through(Kind, Handling, Open).

%   A handler that would catch the kind, and so wait or recover in vain, gets a clause before it.

lets_through(Kind, Handling, Open) :-
    compound_name_arguments(Handling, try, Parts),
    once(( append(Body, [Clause|Clauses], Parts), compound(Clause),
           compound_name_arity(Clause, except, _) )),
    Clause \= except([Kind], raise()),
    append(Body, [except([Kind], raise()), Clause|Clauses], Wider),
    compound_name_arguments(Open, try, Wider).

spoiled(Bug, Action) :-
    once(cut_set(Bug, Draws)),
    limit(2, distinct(Action, ( member(draw(_, _, _, Action), Draws), action_task(Action),
                                task_outcome(Action, succeeded(_)) ))).
