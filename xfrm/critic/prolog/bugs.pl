:- module(xfrm_bugs,
          [ bug_task/2,
            bug_complaint/2,
            bug_goal/2,
            task_bug/3,
            meaning/2,
            achieving_task/2,
            variable_designating/3
          ]).
:- use_module(library(lists)).
:- use_module(library(terms)).
:- use_module(spelling).
:- use_module(tasks).
:- use_module(time).

/** <module> Bugs

A bug is one way in which a task fell short: `bug(Task, Complaint, From, To)`.
*/

%!  bug_task(+Bug, -Task) is det.
%   The task that fell short.

bug_task(bug(Task, _, _, _), Task).

%!  bug_complaint(+Bug, ?Complaint) is semidet.
%   What is wrong: `unmet(Goal)`, `missed(Object)`, `misfit(Designator)`, `false_belief(State)`,
%   `disbelieved(State)`, `failed(Kind)`, `fine_charged(Amount)`, or a complaint of your own.

bug_complaint(bug(_, Complaint, _, _), Written) :-
    (   Complaint = Written
    ->  true
    ;   respelled_outcome(Written, Respelled),
        Complaint = Respelled
    ).

%!  bug_goal(+Bug, ?Goal) is semidet.
%   Bug is that Goal, a state of real objects, does not hold when it should.

bug_goal(bug(_, unmet(Goal), _, _), Goal).

%!  task_bug(+Task, +Complaint, -Bug) is det.
%   The bug with this complaint that spans Task.

task_bug(Task, Complaint, bug(Task, Complaint, From, To)) :-
    span(Task, From, To).

%!  meaning(+Term, -Real) is det.
%   Real is Term with each designator replaced by its object, if it has one.

meaning(Term, Real) :-
    mapsubterms(designated, Term, Real).

designated(Designator, Object) :-
    atom(Designator),
    designates(Designator, Object).

%!  achieving_task(+Bug, -Task) is nondet.
%   Task is an `achieve` of Bug's goal, within Bug's task. The latest comes first.

achieving_task(Bug, Task) :-
    bug_goal(Bug, Goal),
    bug_task(Bug, Outer),
    findall(Sub,
            ( task_step(Sub, achieve(Wanted)), aims_at(Wanted, Goal), within(Sub, Outer) ),
            Tasks),
    reverse(Tasks, LatestFirst),
    member(Task, LatestFirst).

%   The subject must be the very object; a further argument may be a description of its own.

aims_at(Wanted, Goal) :-
    meaning(Wanted, Real),
    (   Real = Goal
    ->  true
    ;   compound(Real),
        compound(Goal),
        compound_name_arguments(Real, Name, [Subject|Arguments]),
        compound_name_arguments(Goal, Name, [Subject|Objects]),
        maplist(stands_for, Arguments, Objects)
    ).

stands_for(Argument, Object) :-
    (   compound(Argument),
        \+ is_list(Argument)
    ->  described_by(Object, Argument, [Category|_]),
        once(holds_during(Category, t0))
    ;   Argument = Object
    ).

%!  variable_designating(+Task, +Object, -Name) is semidet.
%   In Task's code, the variable Name stands for Object.

variable_designating(Task, Object, Name) :-
    designates(Designator, Object),
    variable_holding(Task, Designator, Name),
    !.
