/** <module> The errand robot's cameras and hands
*/

%!  looked_elsewhere
%   The robot never went where the object was: nothing told it to look there.

failure_model(looked_elsewhere, [perception_failure, never_tried], Bug) :-
    (   bug_complaint(Bug, missed(Object))
    ;   bug_goal(Bug, loc(Object, _)),
        bug_task(Bug, Command),
        task_outcome(Command, succeeded(_)),
        once(declarative_subtask(_, perceive_all(_), Command)),
        holds_throughout(loc(Object, _), Bug)
    ),
    \+ ( holds_during(loc(Object, Place), Bug), holds_during(loc(robot, Place), Bug) ).

%!  wet_object_missed
%   The object was wet, and the robot used the cheap vision routine.

failure_model(wet_object_missed, perception_failure, Bug) :-
    bug_complaint(Bug, missed(Object)),
    bug_task(Bug, Perception),
    subtask(Look, Perception),
    action_task(Look),
    task_code(Look, Code),
    compound_name_arity(Code, look, _),
    holds_after(wet(Object), Look),
    span(Look, _, End),
    begins(wet(Object), between(0, End), _, _).

%!  object_slipped
%   Every grasp slipped.

failure_model(object_slipped, plan_failure, Bug) :-
    bug_complaint(Bug, failed(slipped)),
    bug_task(Bug, Task),
    task_outcome(Task, failed(_, Details)),
    ignore(( memberchk(thing:Thing, Details),
             designates(Thing, Object),
             occurs(fell(Object), _, _) )).

%!  object_stuck
%   The robot opened its hand, and the object stayed in it.

failure_model(object_stuck, belief_failure, Bug) :-
    bug_complaint(Bug, false_belief(loc(Object, _))),
    stuck(Object, Bug).

%!  hands_blocked
%   No hand was free, because objects had stuck in them.

failure_model(hands_blocked, plan_failure, Bug) :-
    bug_complaint(Bug, failed(hands_full)),
    stuck(_, Bug).

%!  hands_taken
%   No hand was free, because other tasks were using them.

failure_model(hands_taken, plan_failure, Bug) :-
    bug_complaint(Bug, failed(hands_full)).

%!  misplaced
%   A thing was not where the robot believed it to be. Descends to that belief.

failure_model(misplaced, plan_failure, Bug, Fault) :-
    bug_complaint(Bug, failed(lost)),
    bug_task(Bug, Task),
    task_outcome(Task, failed(_, Details)),
    memberchk(thing:Thing, Details),
    designates(Thing, Object),
    holds_after(believed(loc(Thing, Place)), Task),
    \+ holds_after(loc(Object, Place), Task),
    task_bug(Task, false_belief(loc(Object, Place)), Fault).

%!  object_lost
%   The robot did not recognise a thing, or sought it in another cell.

failure_model(object_lost, plan_failure, Bug) :-
    bug_complaint(Bug, failed(lost)).

cause(looked_elsewhere, wrong_world_model).
cause(object_slipped, imperfect_control).
cause(object_stuck, imperfect_control).
cause(hands_blocked, imperfect_control).
cause(hands_taken, other_tasks).
cause(object_lost, wrong_world_model).

stuck(Object, Bug) :-
    span(Bug, _, End),
    holds_at(in_hand(Object, Hand), End),
    \+ holds_at(believed(in_hand(_, Hand)), End),
    once(ceases(believed(in_hand(_, Hand)), between(0, End), _, Release)),
    evidence(task(Release)),
    evidence(held(in_hand(Object, Hand), End)).
