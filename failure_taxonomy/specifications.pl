:- module(specifications, [perception_bug/2, failure_bug/2, unmet_goal/1]).

/** <module> Behaviour specifications

What each declarative step promises. Every answer of bug/1 is classified in the taxonomy. A
failure that the plan makes good by itself, by a retry for instance, is no bug.
*/

% A run that shows none of these keeps every promise below, and is not criticised.
bug_signs([missed_goal, failed_task, own_initiative]).

% The goals of the job hold in the end.
bug(Bug) :-
    unmet_goal(Bug).

% A goal that the plan set itself, failed at, and never reached.
bug(Bug) :-
    task_step(Task, achieve(Wanted)),
    task_outcome(Task, failed(Kind, _)),
    Kind \== protected,
    in_command(Task, Command),
    Command \== Task,
    meaning(Wanted, Goal),
    arg(1, Goal, Subject),
    atom(Subject),
    functor(Goal, Name, _),
    \+ demanded(Name, Subject),
    run_end(End),
    \+ holds_during(Goal, between(0, End)),
    task_bug(Task, unmet(Goal), Bug).

% Perceptions and beliefs are right. Within a command they only count if a goal suffers.
bug(Bug) :-
    perceiving(Task, _),
    \+ in_command(Task, _),
    \+ ( subtask(Task, Outer), perceiving(Outer, _) ),
    \+ made_good(Task),
    perception_bug(Task, Bug).
bug(Bug) :-
    occurs(belief(State, Answer), Instant, Task),
    \+ in_command(Task, _),
    belief_bug(Task, State, Answer, Instant, Bug).

% The plan does not fail. A command's own failure is told through its goals.
bug(Bug) :-
    root_task(Root),
    failure_bug(Root, Bug),
    bug_task(Bug, Origin),
    \+ ( run_outcome(failed(_, _)), in_command(Origin, Command), command_has_bug(Command) ).

% The job's deadlines are kept, also by a plan that has no time-out for them.
bug(Bug) :-
    once(job_overrun(_, _, _)),
    root_task(Root),
    task_bug(Root, failed(timeout), Bug).

in_command(Task, Command) :-
    command(Command, _, _),
    \+ root_task(Command),
    within(Task, Command).

demanded(Name, Subject) :-
    command(_, Step, Since),
    demand(Step, Since, Goals),
    member(Goal, Goals),
    arg(1, Goal, Subject),
    functor(Goal, Name, _).

command_has_bug(Command) :-
    unmet_goal(Bug),
    bug_task(Bug, Command).

made_good(Task) :-
    task_outcome(Task, failed(_, _)),
    subtask(Task, Outer),
    task_outcome(Outer, succeeded(_)).

%!  unmet_goal(-Bug) is nondet.
%   `achieve` and `achieve_for_all`: a goal of a command does not hold when it is due. That is at
%   the end of the run, or when a later command starts that is meant to replace it.

unmet_goal(bug(Task, unmet(Goal), Since, Due)) :-
    command(Task, Step, Since),
    demand(Step, Since, Goals),
    due(Task, Goals, Due),
    \+ ( member(Any, Goals), holds_at(Any, Due) ),
    (   Goals = [Goal]
    ->  true
    ;   member(Goal, Goals),
        achieving_task(bug(Task, unmet(Goal), Since, Due), _)
    ->  true
    ;   Goals = [Goal|_]
    ->  true
    ;   Step =.. [_|Arguments],
        last(Arguments, Goal)
    ).

%   demand(+Step, +Since, -Goals): one of Goals must come to hold.

demand(achieve(Goal), Since, Goals) :-
    readings(Goal, Since, Goals).
demand(achieve_for_all(Description, Pattern), Since, Goals) :-
    fits(Object, Description, Since),
    mapsubterms(it(Object), Pattern, Goal),
    readings(Goal, Since, Goals).

it(Object, '?it', Object).

readings(Goal, Since, Goals) :-
    compound_name_arguments(Goal, Name, Arguments),
    findall(Reading,
            ( maplist(reading(Since), Arguments, Objects),
              compound_name_arguments(Reading, Name, Objects)
            ),
            Goals).

reading(Since, Argument, Object) :-
    (   compound(Argument),
        \+ is_list(Argument)
    ->  fits(Object, Argument, Since)
    ;   meaning(Argument, Object)
    ).

due(Task, Goals, Due) :-
    span(Task, _, End),
    (   aggregate_all(min(Since), replaced_at(End, Goals, Since), Earliest)
    ->  Due = Earliest
    ;   run_end(Due)
    ).

replaced_at(End, Goals, Since) :-
    command(_, Step, Since),
    Since > End,
    demand(Step, Since, Later),
    member(Old, Goals),
    member(New, Later),
    Old \== New,
    compound_name_arguments(Old, Name, [Subject|_]),
    compound_name_arguments(New, Name, [Subject|_]).

%!  perception_bug(+Task, -Bug) is nondet.
%   `perceive_all` gives a designator for each object that fits all the while, and for nothing that
%   does not fit. `perceive` gives one that fits, and fails only if there is none.

perception_bug(Task, Bug) :-
    perceiving(Task, Description),
    task_outcome(Task, Outcome),
    span(Task, Start, End),
    (   answer(Outcome, Found),
        member(Designator, Found),
        \+ ( designates(Designator, Object),
             described_by(Object, Description, States),
             forall(member(State, States), holds_during(State, Task)) ),
        Complaint = misfit(Designator)
    ;   exhaustive(Task, Outcome, Found),
        fits(Object, Description, Start),
        fits(Object, Description, End),
        \+ ( designates(Designator, Object), memberchk(Designator, Found) ),
        Complaint = missed(Object)
    ),
    task_bug(Task, Complaint, Bug).

perceiving(Task, Description) :-
    (   task_step(Task, perceive_all(Description))
    ;   task_step(Task, perceive(Description))
    ).

answer(succeeded(Value), Found) :-
    (   is_list(Value)
    ->  Found = Value
    ;   Found = [Value]
    ).

exhaustive(Task, succeeded(Found), Found) :-
    task_step(Task, perceive_all(_)).
exhaustive(_, failed(not_found, _), []).

%   `belief` is true just if the state holds.

belief_bug(Task, State, Answer, Instant, bug(Task, Complaint, 0, Instant)) :-
    meaning(State, Real),
    (   holds_at(Real, Instant)
    ->  Answer == false,
        Complaint = disbelieved(Real)
    ;   Answer == true,
        Complaint = false_belief(Real)
    ).

%!  failure_bug(+Task, -Bug) is nondet.
%   Bug is the failure that ended Task: its own, or the one for which it evaporated.

failure_bug(Task, Bug) :-
    task_outcome(Task, Outcome),
    (   Outcome = failed(_, _)
    ->  failure_origin(Task, Origin),
        task_outcome(Origin, failed(Kind, _)),
        task_bug(Origin, failed(Kind), Bug)
    ;   Outcome = evaporated(By, _),
        task_outcome(By, failed(_, _))
    ->  failure_bug(By, Bug)
    ;   Outcome = evaporated(_, _),
        run_outcome(aborted(Kind, [Stuck|_]))
    ->  (   Kind \== out_of_time,
            task_bug(Stuck, failed(Kind), Bug)
        ->  true
        ;   root_task(Root),
            task_bug(Root, failed(Kind), Bug)
        )
    ).
