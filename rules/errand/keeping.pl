/** <module> Other ways to keep a delivered object in place
*/

%!  box_up
%   Put a delivered object into a box, if one stands at its destination.

rule(box_up, [object_disappeared, object_displaced], Bug, Task:Delivery,
     seq(Delivery, box_up(Thing))) :-
    bug_goal(Bug, loc(Object, Place)),
    achieving_task(Bug, Task),
    \+ holds_before(category(Object, box), Task),
    span(Task, _, End),
    once(fits(_, box(at:Place), End)),
    variable_designating(Task, Object, Thing).

%!  monitor_and_reachieve
%   Mark each object; after the job, check on them all and bring back those that have strayed.

rule(monitor_and_reachieve, object_displaced, Bug, [Task:Delivery, Command:Job],
     [seq(Delivery, mark_all([Thing], Goal)), seq(Job, restore(Goal))]) :-
    bug_goal(Bug, loc(Object, Place)),
    Goal = loc('?it', Place),
    bug_task(Bug, Command),
    achieving_task(Bug, Task),
    Task \== Command,
    variable_designating(Task, Object, Thing).
