/** <module> Global rules for tasks that get in each other's way
*/

general_rules.

%!  order_steps
%   Run two parallel branches one after the other, either way round.

rule(order_steps,
     [undone_by_other_task, taken_by_other_task, kept_waiting, resource_conflict, crossed_valves],
     Bug, Fork:Parallel, Ordered) :-
    rival_branches(Bug, Fork, Own, Other),
    compound_name_arguments(Parallel, Construct, Steps),
    memberchk(Construct, [top_level, par, serve]),
    task_code(Own, A),
    task_code(Other, B),
    member(First-Then, [B-A, A-B]),
    selectchk(First, Steps, Rest0),
    selectchk(Then, Rest0, Rest),
    Pair = partial_order(named(first, First), named(then, Then), order:[[first, then]]),
    (   Rest == [],
        Construct \== serve
    ->  Ordered = Pair
    ;   compound_name_arguments(Ordered, Construct, [Pair|Rest])
    ).

%!  guard_with_valve
%   Let only one of two parallel branches run at a time. Unlike an ordering, one's failure does
%   not keep the other from running.

rule(guard_with_valve,
     [undone_by_other_task, taken_by_other_task, resource_conflict, crossed_valves],
     Bug, [Own:A, Other:B], [with_valve(turn, A), with_valve(turn, B)]) :-
    rival_branches(Bug, _, Own, Other),
    A \= with_valve(turn, _).

%!  protect_state
%   Once the goal is achieved for a thing, keep the other jobs from undoing it.

rule(protect_state, undone_by_other_task, Bug, Fork:Jobs, protect(Goal, Jobs)) :-
    rival_branches(Bug, Fork, _, _),
    bug_task(Bug, Task),
    command(Task, Step, _),
    (   Step = achieve_for_all(_, Goal)
    ;   Step = achieve(Wanted),
        compound_name_arguments(Wanted, State, [_|Arguments]),
        compound_name_arguments(Goal, State, ['?it'|Arguments])
    ).

rival_branches(Bug, Fork, Own, Other) :-
    bug_task(Bug, Task),
    once(rival(Bug, Rival)),
    branches(Task, Rival, Fork, Own, Other).
