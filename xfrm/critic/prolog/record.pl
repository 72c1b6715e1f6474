:- module(xfrm_record,
          [ load_record/1,
            forget_code/0,
            task_/7, call_/2, action_/1, code_/4, scope_/2, variable_/2,
            interval_/5, event_/3, clock_/2, command_/3, run_/2, truth_/0
          ]).

/** <module> The record under criticism

Python sends one record at a time as these facts. Rules do not read them: they use the
predicates of tasks.pl and time.pl.
*/

:- dynamic
    task_/7,                    % Task, Parent, Code, Scope, Start, End, Outcome
    call_/2,                    % Task, Step with its arguments' values
    action_/1,                  % Task
    code_/4,                    % Code, Term, File, Line; kept from record to record
    scope_/2,                   % Scope, list of Name-Variable
    variable_/2,                % Variable, list of Instant-Value, latest first
    interval_/5,                % State, From, To (exclusive), Who began it, Who ended it
    event_/3,                   % Event, Instant, Who
    clock_/2,                   % Instant, Seconds; only where the time changes, latest first
    command_/3,                 % Task, Step, Since
    run_/2,                     % Outcome, last Instant
    truth_/0.                   % the record has the true states

%!  load_record(+Facts:list) is det.
%   A larger record allows users' clauses more inferences.

load_record(Facts) :-
    forall(member(Fact, [ task_(_,_,_,_,_,_,_), call_(_,_), action_(_), scope_(_,_),
                          variable_(_,_), interval_(_,_,_,_,_), event_(_,_,_), clock_(_,_),
                          command_(_,_,_), run_(_,_), truth_ ]),
           retractall(Fact)),
    maplist(assertz, Facts),
    length(Facts, Size),
    Limit is 2_000_000 + 2000 * Size,
    nb_setval(xfrm_inference_limit, Limit).

%!  forget_code is det.

forget_code :-
    retractall(code_(_,_,_,_)).
