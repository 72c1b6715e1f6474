/** <module> Making a sound errand faster
*/

%!  use_both_hands
%   Take the job's next object along in the other hand.

rule(use_both_hands, [idle_hand, too_slow], Bug, Task:Delivery,
     seq(take_along(Job, Thing), Delivery)) :-
    bug_task(Bug, Outer),
    declarative_subtask(Command, achieve_for_all(Description, Goal), Outer),
    declarative_subtask(Task, achieve(loc(Designator, _)), Command),
    variable_holding(Task, [Description, Goal], Job),
    variable_holding(Task, Designator, Thing).

%!  reorder_deliveries
%   Do parallel jobs one at a time, each starting as near as can be to where the last one ended.
%   Each job gets a turn at being first.

rule(reorder_deliveries, detour, Bug, Fork:Parallel, Reordered) :-
    bug_task(Bug, Fork),
    compound_name_arguments(Parallel, Construct, Steps),
    memberchk(Construct, [top_level, par]),
    maplist(trip(Fork), Steps, Trips),
    holds_before(loc(robot, Start), Fork),
    by_distance(Start, Trips, Nearest),
    select(First, Nearest, Rest),
    tour(First, Rest, Turns),
    compound_name_arguments(Reordered, Construct, Turns).

trip(Fork, Step, trip(From, To, Job)) :-
    (   Step = with_valve(turn, Job)
    ->  true
    ;   Job = Step
    ),
    once(( parent_task(Branch, Fork),
           task_code(Branch, Step),
           declarative_subtask(Task, achieve(loc(Designator, To)), Branch),
           designates(Designator, Object),
           holds_before(loc(Object, From), Task) )).

tour(trip(_, End, Job), Trips, [with_valve(turn, Job)|Turns]) :-
    (   by_distance(End, Trips, [Next|Rest])
    ->  tour(Next, Rest, Turns)
    ;   Turns = []
    ).

by_distance([X, Y], Trips, Sorted) :-
    findall(Distance-Trip,
            ( member(Trip, Trips),
              Trip = trip([A, B], _, _),
              Distance is abs(A - X) + abs(B - Y)
            ),
            Pairs),
    keysort(Pairs, Ranked),
    pairs_values(Ranked, Sorted).
