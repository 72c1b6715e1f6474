/** <module> Rules that try again
*/

general_rules.

%!  try_again
%   Give a call or an action that failed three attempts.

rule(try_again, [action_failed, device_fault, plan_gave_up, search_failed], Bug,
     Task:Step, retry(3, Step)) :-
    bug_task(Bug, Origin),
    failed_call(Origin, Task).

%!  achieve_again
%   Give the `achieve` that failed three attempts.

rule(achieve_again, subtask_failed, Bug, Task:Step, retry(3, Step)) :-
    achieving_task(Bug, Task).

%   The nearest two calls that the failure ended, or else the outermost step that it did.

failed_call(Origin, Task) :-
    findall(Outer, failed_step(Origin, Outer), Failed),
    include([Step]>>task_step(Step, _), Failed, Calls),
    (   Calls == []
    ->  last(Failed, Task)
    ;   limit(2, member(Task, Calls))
    ).

failed_step(Origin, Task) :-
    abstract_code(Origin, Task, Code),
    task_outcome(Task, failed(_, _)),
    functor(Code, Name, _, compound),
    \+ memberchk(Name, [defplan, defgoal, except, else, with_valve, retry]).
