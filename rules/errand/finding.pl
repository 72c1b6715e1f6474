/** <module> Finding objects that have changed or moved
*/

%!  mark_first
%   Mark everything that fits on first sight, then deliver what is marked.

rule(mark_first, changed_shape, Bug, Task:perceive_all(Description), Marking) :-
    bug_task(Bug, Command),
    declarative_subtask(Task, perceive_all(_), Command),
    marking(Description, Marking).

%!  mark_and_search
%   As mark_first, and search next door for a marked object that is missing.

rule(mark_and_search, moved_away, Bug, [Perception:perceive_all(Description), Task:Delivery],
     [Marking, seq(find_nearby(Thing), Delivery)]) :-
    bug_task(Bug, Command),
    once(declarative_subtask(Perception, perceive_all(_), Command)),
    marking(Description, Marking),
    declarative_subtask(Task, achieve(loc(Designator, _)), Command),
    variable_holding(Task, Designator, Thing).

%!  search_next_door
%   After working through a cell, work through its neighbours too.

rule(search_next_door, moved_away, Bug, Task:Loop, Wider) :-
    bug_task(Bug, Command),
    subtask(Task, Command),
    compound(Loop),
    compound_name_arguments(Loop, for, [[Local, by_place(Description)]|Body]),
    \+ ( declarative_subtask(Perception, perceive_all(_), Command), within(Task, Perception) ),
    compound_name_arguments(Wider, for, [[Local, with_neighbours(by_place(Description))]|Body]).

%!  round_up
%   After the job, search around with close looks until all the objects on the map are delivered.

rule(round_up, [moved_away, wet_object_missed], Bug, Command:Job,
     seq(Job, round_up(Description, Place, Count))) :-
    bug_task(Bug, Command),
    command(Command, achieve_for_all(Sought, _), Since),
    Job = achieve_for_all(Description, loc('?it', Place)),
    aggregate_all(count, fits(_, Sought, Since), Count).

marking(Description, let([sighted, perceive_all(Description)], mark_all(sighted, Description))).
