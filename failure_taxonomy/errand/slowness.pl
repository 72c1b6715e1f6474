/** <module> Errands that take longer than they need
*/

waste(Bug) :-
    command(Task, achieve_for_all(Description, loc(_, _)), Since),
    findall(Object, fits(Object, Description, Since), [_, _|_]),
    \+ ( begins(in_hand(_, "right"), Task, _, Grasp), within(Grasp, Task) ),
    task_bug(Task, one_hand, Bug).
waste(Bug) :-
    distinct(Fork, ( command(One, _, _), command(Other, _, _), branches(One, Other, Fork, _, _) )),
    task_bug(Fork, interleaved, Bug).

%!  idle_hand
%   Several objects travel the same way one at a time.

failure_model(idle_hand, inefficiency, Bug) :-
    bug_complaint(Bug, one_hand).

%!  detour
%   Several jobs run in whatever order they happen to get the wheels.

failure_model(detour, inefficiency, Bug) :-
    bug_complaint(Bug, interleaved).

speed_up(idle_hand).
speed_up(detour).
