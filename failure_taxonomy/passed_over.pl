:- use_module(xfrm(causes)).
:- use_module(xfrm(means)).
:- prolog_load_context(module, Own), add_import_module(Own, action_evidence, start).

/** <module> Troubles that the plan goes on from, so that no specification complains of them
*/

experimental_models.

waste(Bug) :-
    limit(3, lost_step(Task)),
    \+ ( root_task(Root), failure_origin(Root, Task) ),
    task_bug(Task, passed_over, Bug).
waste(Bug) :-
    run_outcome(succeeded(_)),
    root_task(Root),
    task_bug(Root, delay, Bug).

%!  passed_over_failure
%   The plan gave an item up, and went on with the rest. Descends to that failure.

failure_model(passed_over_failure, inefficiency, Bug, Fault) :-
    bug_complaint(Bug, passed_over),
    bug_task(Bug, Task),
    task_outcome(Task, failed(Kind, _)),
    task_bug(Task, failed(Kind), Fault).

%!  long_delay
%   An action took at least five times as long as it does with good luck.

failure_model(long_delay, inefficiency, Bug) :-
    bug_complaint(Bug, delay),
    bug_task(Bug, Root),
    critical_path(Root, Steps),
    last_of_longest(Steps, Longest),
    maplist(time_taken, [[Longest], [Root]], [Seconds, Whole]),
    Seconds > Whole / 3,
    hung(Bug, _, _).
