:- module(xfrm_tasks,
          [ task/1,
            root_task/1,
            parent_task/2,
            subtask/2,
            within/2,
            branches/5,
            task_step/2,
            action_task/1,
            declarative_subtask/3,
            command/3,
            has_plan/1,
            task_outcome/2,
            failure_origin/2,
            run_outcome/1,
            job_overrun/3,
            account_fine/1,
            task_code/2,
            abstract_code/3,
            task_source/2,
            local_variable/2,
            value_before/3,
            value_after/3,
            variable_holding/3
          ]).
:- use_module(library(lists)).
:- use_module(record).
:- use_module(spelling).

/** <module> Tasks, plan text and variables
*/

%!  task(?Task) is nondet.
%   Task is a task of the run. Tasks come in the order they started.

task(Task) :-
    task_(Task, _, _, _, _, _).

%!  root_task(?Task) is semidet.
%   Task runs the plan `main`.

root_task(t0).

%!  parent_task(?Task, ?Parent) is nondet.
%   Parent started Task.

parent_task(Task, Parent) :-
    task_(Task, Parent, _, _, _, _),
    Parent \== nobody.

%!  subtask(?Sub, ?Task) is nondet.
%   Sub is somewhere below Task. Given Sub, the nearest Task comes first.

subtask(Sub, Task) :-
    (   nonvar(Sub)
    ->  parent_task(Sub, Parent),
        within(Parent, Task)
    ;   parent_task(Child, Task),
        within(Sub, Child)
    ).

%!  within(?Sub, ?Task) is nondet.
%   Sub is Task, or somewhere below it.

within(Sub, Task) :-
    nonvar(Sub),
    nonvar(Task),
    !,
    (   Sub == Task
    ->  true
    ;   parent_task(Sub, Parent)
    ->  within(Parent, Task)
    ).
within(Task, Task) :-
    task(Task).
within(Sub, Task) :-
    subtask(Sub, Task).

%!  branches(+One, +Other, -Fork, -OneBranch, -OtherBranch) is semidet.
%   Fork is the nearest task above both, and they lie within these two children of it.

branches(One, Other, Fork, OneBranch, OtherBranch) :-
    within(One, OneBranch),
    parent_task(OneBranch, Fork),
    within(Other, OtherBranch),
    parent_task(OtherBranch, Fork),
    !,
    OneBranch \== OtherBranch.

%!  task_step(?Task, ?Step) is nondet.
%   Task called a plan or an action. Step has the values of the arguments: `track(d1)`.

task_step(Task, Step) :-
    call_(Task, Step, _).

%!  action_task(?Task) is nondet.
%   Task is an action of the world.

action_task(Task) :-
    call_(Task, _, action).

%!  declarative_subtask(?Sub, ?Step, ?Task) is nondet.
%   Sub is within Task, and its Step is achieve/1, achieve_for_all/2, perceive/1 or perceive_all/1.

declarative_subtask(Sub, Step, Task) :-
    member(Step, [achieve(_), achieve_for_all(_, _), perceive(_), perceive_all(_)]),
    call_(Sub, Step, _),
    within(Sub, Task).

%!  command(?Task, ?Step, ?Since) is nondet.
%   The job asks for Step, with its descriptions read at the instant Since. Task carried it out;
%   if none did, Task is the root.

command(Task, Step, Since) :-
    command_(Task, Step, Since).

%!  has_plan(+Step) is semidet.
%   A `defgoal` bears the name of this command's goal. In a recording, that is taken for granted.

has_plan(Step) :-
    \+ planless_(Step).

%!  task_outcome(?Task, ?Outcome) is nondet.
%   Outcome is `succeeded(Value)`, `failed(Kind, Details)` or `evaporated(By, Why)`. Details is a
%   list of `Key:Value`, and By is a task or `nobody`. Why is `"return"`, `"break"` or
%   `"continue"` if the task was left early. A cut recording also has `running`.

task_outcome(Task, Written) :-
    respelled_outcome(Written, Outcome),
    task_(Task, _, _, _, _, Outcome).

%!  failure_origin(+Task, -Origin) is nondet.
%   Task failed, and Origin is where that began: a `fail`, an action, a time-out. A failure that
%   gathers others, such as `all_failed`, has the origins of each, and one that a handler raised
%   again keeps its origin.

failure_origin(Task, Origin) :-
    task_outcome(Task, failed(Kind, Details)),
    findall(Child, (parent_task(Child, Task), task_outcome(Child, failed(_, _))), Failed),
    reverse(Failed, LastFirst),
    (   member(Child, LastFirst),
        task_outcome(Child, failed(Kind, Details))
    ->  failure_origin(Child, Origin)
    ;   memberchk(failures:_, Details),
        Failed \== []
    ->  member(Child, Failed),
        failure_origin(Child, Origin)
    ;   raised_again(Task, Earlier)
    ->  failure_origin(Earlier, Origin)
    ;   Origin = Task
    ).

raised_again(Task, Earlier) :-
    has_head(Task, raise),
    task_outcome(Task, Failure),
    subtask(Task, Handler),
    has_head(Handler, except),
    parent_task(Handler, Try),
    parent_task(Earlier, Try),
    Earlier \== Handler,
    task_outcome(Earlier, Failure).

has_head(Task, Head) :-
    task_code(Task, Code),
    functor(Code, Head, _, compound).

%!  run_outcome(?Outcome) is semidet.
%   How the whole run ended: as a task does, or `aborted(Kind, Tasks)` for `deadlock`,
%   `no_progress` and `out_of_time`, with the tasks that were stuck.

run_outcome(Written) :-
    respelled_outcome(Written, Outcome),
    run_(Outcome, _).

%!  job_overrun(?Seconds, ?Due, ?Source) is nondet.
%   The plan overran a `with-timeout` of the job without failing there. It allows Seconds, ran out
%   at the time Due, and is written at Source, which is `File:Line`.

job_overrun(Seconds, Due, File:Line) :-
    overrun_(Seconds, Due, File, Line).

%!  account_fine(?Amount) is semidet.
%   The world's `account` has charged fines of this much in all.

account_fine(Amount) :-
    fine_(Amount).

%!  task_code(?Task, ?Code) is nondet.
%   Code is the plan text that Task ran: `track(thing)`.

task_code(Task, Code) :-
    (   var(Task)
    ->  code_(Id, Code, _, _),
        task_(Task, _, Id, _, _, _)
    ;   task_(Task, _, Id, _, _, _),
        code_(Id, Code, _, _)
    ).

%!  abstract_code(+Task, ?Outer, ?Code) is nondet.
%   As task_code/2, but going back through plan calls and macros: Outer is Task, or a call or
%   other step that it ran on behalf of. The nearest comes first.

abstract_code(Task, Outer, Code) :-
    within(Task, Outer),
    task_code(Outer, Code).

%!  task_source(?Task, ?Source) is nondet.
%   Source is `File:Line`, where Task's code is written.

task_source(Task, File:Line) :-
    task_(Task, _, Id, _, _, _),
    code_(Id, _, File, Line).

%!  local_variable(?Task, ?Name) is nondet.
%   Task's code can use the plan variable Name.

local_variable(Task, Name) :-
    task_scope(Task, Scope),
    scope_(Scope, Variables),
    member(Name-_, Variables).

%!  value_before(?Task, ?Name, ?Value) is nondet.
%   The plan variable Name had Value when Task started.

value_before(Task, Name, Value) :-
    task_(Task, _, _, Start, _, _),
    task_scope(Task, Scope),
    value_at(Scope, Name, Start, Value).

%!  value_after(?Task, ?Name, ?Value) is nondet.
%   The plan variable Name had Value when Task ended.

value_after(Task, Name, Value) :-
    task_(Task, _, _, _, End, _),
    task_scope(Task, Scope),
    value_at(Scope, Name, End, Value).

task_scope(Task, Scope) :-
    need(variables),
    sees_(Task, Scope).

value_at(Scope, Name, Instant, Value) :-
    scope_(Scope, Variables),
    member(Name-Variable, Variables),
    variable_(Variable, History),
    once((member(Since-Held, History), Since =< Instant)),
    Value = Held.

%!  variable_holding(+Task, ?Value, -Name) is semidet.
%   Name is the innermost variable that has Value both before and after Task.

variable_holding(Task, Value, Name) :-
    value_before(Task, Name, Value),
    value_after(Task, Name, Value),
    !.
