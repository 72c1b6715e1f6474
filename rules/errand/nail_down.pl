/** <module> Nails
*/

%!  nail_down
%   Nail an object down as soon as it is delivered.

rule(nail_down, [object_disappeared, object_displaced], Bug, Task:Delivery, Nailed) :-
    bug_goal(Bug, loc(Object, Place)),
    (   achieving_task(Bug, Task)
    *-> true
    ;   designates(Designator, Object),
        task_step(Task, carry(Designator, Place))
    ),
    variable_designating(Task, Object, Thing),
    (   subtask(Task, Outer),
        task_step(Outer, with_valve(wheels, _))
    ->  Nailed = seq(Delivery, nail_down(Thing))
    ;   Nailed = with_valve(wheels, Delivery, nail_down(Thing))     % so no job drives off between
    ).

%!  nail_the_rest
%   Nail down the objects that must wait their turn. Picking one up pulls its nails.

rule(nail_the_rest, [vanished_early, moved_away], Bug, Task:perceive_all(Description),
     let([waiting, perceive_all(Description)], nail_the_rest(waiting))) :-
    bug_task(Bug, Command),
    declarative_subtask(Task, perceive_all(_), Command).
