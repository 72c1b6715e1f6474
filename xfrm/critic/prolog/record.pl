:- module(xfrm_record,
          [ load_record/1,
            need/1,
            fetch/3,
            found/3,
            forget_code/0,
            task_/6, call_/3, code_/4, sees_/2, scope_/2, variable_/2,
            interval_/5, event_/3, clock_/3, command_/3, planless_/1, run_/2, truth_/0, goals_/0,
            overrun_/4, fine_/1, shortfall_/2, violation_/6, experiment_/2,
            tree_/0, node_/7, runs_/2, leaf_/2, usable_/1
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(answers).

/** <module> The record under criticism

Python sends one record at a time as these facts. Rules do not read them: they use the
predicates of tasks.pl and time.pl.
*/

:- dynamic
    task_/6,                    % Task, Parent, Code, Start, End, Outcome
    call_/3,                    % Task, Step with its arguments' values, `action` or another role
    code_/4,                    % Code, Term, File, Line; kept from record to record
    sees_/2,                    % Task, Scope
    scope_/2,                   % Scope, list of Name-Variable
    variable_/2,                % Variable, list of Instant-Value, latest first
    interval_/5,                % State, From, To (exclusive), Who began it, Who ended it
    event_/3,                   % Event, Instant, Who
    clock_/3,                   % Instant // 256, Instant, Seconds; where time changes, latest first
    command_/3,                 % Task, Step, Since
    planless_/1,                % a command's Step, whose goal has no defgoal
    run_/2,                     % Outcome, last Instant
    overrun_/4,                 % a missed deadline of the job: Seconds, Due time, File, Line
    fine_/1,                    % Amount
    shortfall_/2,               % of the account's goals: Missed, Total
    violation_/6,               % Condition, Instant, Who, File, Line, the last Place
    experiment_/2,              % a Question of causes.pl, its Answers
    truth_/0,                   % the record has the true states
    goals_/0,                   % the run is judged by goals, and not by the plan's success
    tree_/0,                    % the plan is a behaviour tree
    node_/7,                    % Node, Type, Kind, Title, File:Line, Children, Ports
    runs_/2,                    % Code, the Node that it is the text of
    leaf_/2,                    % an Action's name, the code of a leaf that runs it
    usable_/1,                  % a Type of node
    fetched/1.                  % Part

%!  load_record(+Facts:list) is det.
%   A larger record allows users' clauses more inferences.

load_record(Facts) :-
    maplist(retractall, [ task_(_,_,_,_,_,_), call_(_,_,_), sees_(_,_), scope_(_,_),
                          variable_(_,_), interval_(_,_,_,_,_), event_(_,_,_), clock_(_,_,_),
                          command_(_,_,_), planless_(_), run_(_,_), truth_, fetched(_),
                          overrun_(_,_,_,_), fine_(_), shortfall_(_,_), violation_(_,_,_,_,_,_),
                          experiment_(_,_), goals_, tree_, node_(_,_,_,_,_,_,_), runs_(_,_),
                          leaf_(_,_), usable_(_) ]),
    add(Facts),
    length(Facts, Size),
    Limit is 2_000_000 + 3000 * Size,
    nb_setval(xfrm_inference_limit, Limit).

%!  need(+Part) is det.
%   Fetch the `beliefs`, the `clock`, the `variables` or the `tree`, which most diagnoses never read.

need(Part) :-
    (   fetched(Part)
    ->  true
    ;   fetch(xfrm_part, Part, Facts),
        add([fetched(Part)|Facts])
    ).

%!  fetch(+Function, +Text, -Facts) is semidet.
%   Ask a function that Python has defined for facts. Its refusal is thrown.

fetch(Function, Text, Facts) :-
    atom_codes(Text, Codes),
    call(user:Function, Codes, Reply),
    term_string(Answer, Reply),
    (   Answer = refusal(_, _, _, _)
    ->  throw(Answer)
    ;   Answer = facts(Facts)
    ).

%!  found(+Experiment, +Subject, ?Answer) is nondet.
%   Python runs the experiment when it is first asked for.

found(Experiment, Subject, Answer) :-
    (   ground(Subject)
    ->  true
    ;   throw(usage("an experiment needs its task or bug; find one first, as by failed_action/2"))
    ),
    Question =.. [Experiment, Subject],
    (   experiment_(Question, Answers)
    ->  true
    ;   with_output_to(string(Json), write_json(Question)),
        fetch(xfrm_experiment, Json, Answers),
        assertz(experiment_(Question, Answers))
    ),
    member(Answer, Answers).

add([]).
add([Fact|Facts]) :-
    assertz(Fact),
    add(Facts).

%!  forget_code is det.

forget_code :-
    retractall(code_(_,_,_,_)).
