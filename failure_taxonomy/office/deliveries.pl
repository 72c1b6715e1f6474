/** <module> Requests that are not served in time
*/

bug(bug(Task, late(Request), 0, Instant)) :-
    occurs(late(Request), Instant, Task).
bug(bug(Root, undelivered(Request, State), 0, End)) :-
    root_task(Root),
    run_end(End),
    distinct(Request, holds_during(exec_state(Request, _), between(0, End))),
    once(( member(State, [refused, impossible]),
           holds_during(exec_state(Request, State), between(0, End))
         ; member(State, [to_be_acquired, loaded]),
           holds_at(exec_state(Request, State), End) )).

%!  late_delivery
%   A request was delivered after its deadline.

failure_model(late_delivery, failure, Bug) :-
    bug_complaint(Bug, late(Request)),
    occurs_during(late(Request), Bug).

%!  undelivered
%   A request was never delivered, and was not withdrawn.

failure_model(undelivered, failure, Bug) :-
    bug_complaint(Bug, undelivered(_, _)).

%!  unknown_room
%   It names a room that the floor does not have.

failure_model(unknown_room, undelivered, Bug) :-
    bug_complaint(Bug, undelivered(Request, refused)),
    occurs(requested(Request, _, _), _, _).

%!  door_stayed_closed
%   The robot gave it up after trying a closed door for long.

failure_model(door_stayed_closed, undelivered, Bug) :-
    bug_complaint(Bug, undelivered(Request, impossible)),
    begins(exec_state(Request, impossible), Bug, _, _).

%!  left_open
%   The run ended with the request still open.

failure_model(left_open, undelivered, _).

cause(late_delivery, other_tasks).
cause(unknown_room, wrong_world_model).
cause(door_stayed_closed, wrong_world_model).
cause(left_open, imperfect_control).
