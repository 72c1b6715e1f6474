:- module(signals, [rival/2]).

/** <module> Failures that the plan or the executor signals
*/

%!  plan_failure
%   A step failed, or the run could not go on.

failure_model(plan_failure, failure, Bug) :-
    bug_complaint(Bug, failed(_)).

%!  deadlock
%   Nothing could happen any more.

failure_model(deadlock, plan_failure, Bug) :-
    bug_complaint(Bug, failed(deadlock)),
    run_outcome(aborted(deadlock, Stuck)),
    maplist([Task]>>evidence(task(Task)), Stuck).

%!  crossed_valves
%   A task waits for a valve that a waiting task holds.

failure_model(crossed_valves, deadlock, Bug) :-
    rival(Bug, _).

%!  endless_wait
%   A task waits for a test that nothing will make true.

failure_model(endless_wait, deadlock, _).

%!  missed_deadline
%   A time-out, a deadline of the job, or the scenario's horizon came first.

failure_model(missed_deadline, plan_failure, Bug) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [timeout, out_of_time]),
    ignore(( bug_task(Bug, Task),
             root_task(Task),
             job_overrun(Seconds, Due, File:Line),
             evidence(overrun(Seconds, Due, File, Line)) )).

%!  kept_waiting
%   Some of the time went on waiting for a valve that another task held.

failure_model(kept_waiting, missed_deadline, Bug) :-
    rival(Bug, Rival),
    evidence(task(Rival)).

%!  too_slow
%   The work itself takes too long.

failure_model(too_slow, missed_deadline, _).

%!  runaway_loop
%   A loop lets no time pass.

failure_model(runaway_loop, plan_failure, Bug) :-
    bug_complaint(Bug, failed(no_progress)).

%!  device_fault
%   A real robot's action raised an error, hung or would not stop, or its ROS server let it down.

failure_model(device_fault, plan_failure, Bug) :-
    bug_complaint(Bug, failed(Kind)),
    (   memberchk(Kind, [action_error, action_timeout, cancel_ignored])
    ->  true
    ;   server_failure(Bug, Kind)
    ).

%!  goal_rejected
%   A ROS action server would not take the goal.

failure_model(goal_rejected, device_fault, Bug) :-
    server_failure(Bug, goal_rejected).

%!  goal_aborted
%   A ROS action server gave the goal up.

failure_model(goal_aborted, device_fault, Bug) :-
    server_failure(Bug, goal_aborted).

%!  goal_cancelled
%   Another client cancelled the goal.

failure_model(goal_cancelled, device_fault, Bug) :-
    server_failure(Bug, goal_cancelled).

%!  server_missing
%   No ROS server of that name appeared in time.

failure_model(server_missing, device_fault, Bug) :-
    server_failure(Bug, server_missing).

%!  server_lost
%   A ROS server went away, restarted or fell silent while it had the goal or the call.

failure_model(server_lost, device_fault, Bug) :-
    server_failure(Bug, server_lost).

%!  call_failed
%   A ROS server answered that it had no success.

failure_model(call_failed, device_fault, Bug) :-
    server_failure(Bug, call_failed).

%!  resource_conflict
%   Two actions needed one part of the robot at the same time.

failure_model(resource_conflict, plan_failure, Bug) :-
    bug_complaint(Bug, failed(busy)),
    rival(Bug, Rival),
    evidence(task(Rival)).

%!  protection_conflict
%   A step would have undone a protected state, or did.

failure_model(protection_conflict, plan_failure, Bug) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [protected, protection_violated]).

%!  not_prevented
%   A state came to hold that the plan was to `prevent`.

failure_model(not_prevented, plan_failure, Bug) :-
    bug_complaint(Bug, failed(not_prevented)).

%!  search_failed
%   A perception found nothing, though something fits. Descends to the perception.

failure_model(search_failed, plan_failure, Bug, Fault) :-
    bug_complaint(Bug, failed(not_found)),
    bug_task(Bug, Task),
    subtask(Task, Perception),
    task_step(Perception, perceive(_)),
    perception_bug(Perception, Fault).

%!  nothing_there
%   A perception found nothing, and nothing fits.

failure_model(nothing_there, plan_failure, Bug) :-
    bug_complaint(Bug, failed(not_found)).

%!  action_failed
%   An action of the world reported a failure.

failure_model(action_failed, plan_failure, Bug) :-
    bug_task(Bug, Task),
    action_task(Task).

%!  plan_gave_up
%   The plan met a situation that it has no way on from, and ran a `fail`.

failure_model(plan_gave_up, plan_failure, _).

cause(crossed_valves, other_tasks).
cause(endless_wait, wrong_world_model).
cause(kept_waiting, other_tasks).
cause(too_slow, imperfect_control).
cause(runaway_loop, imperfect_control).
cause(resource_conflict, other_tasks).
cause(protection_conflict, other_tasks).
cause(not_prevented, imperfect_control).
cause(nothing_there, wrong_world_model).
cause(device_fault, imperfect_control).
cause(goal_rejected, wrong_world_model).
cause(goal_aborted, imperfect_control).
cause(goal_cancelled, other_tasks).
cause(server_missing, wrong_world_model).
cause(server_lost, imperfect_control).
cause(call_failed, imperfect_control).
cause(action_failed, imperfect_control).
cause(plan_gave_up, wrong_world_model).

%   Only a real server's failure names the server. A simulator's of the same kind is left to the
%   experiments, which can say more about it.

server_failure(Bug, Kind) :-
    memberchk(Kind, [goal_rejected, goal_aborted, goal_cancelled, server_missing, server_lost,
                     call_failed]),
    bug_complaint(Bug, failed(Kind)),
    bug_task(Bug, Task),
    task_outcome(Task, failed(_, Details)),
    memberchk(server:_, Details).

%!  rival(+Bug, -Rival) is nondet.
%   Rival is a task from outside that stood in the way of Bug's task.

rival(Bug, Rival) :-
    bug_goal(Bug, _),
    (   clobberer(Bug, Rival)
    ;   unseen_change(Bug, _, _, Rival)
    ),
    task(Rival).
rival(Bug, Rival) :-
    bug_complaint(Bug, failed(busy)),
    bug_task(Bug, Task),
    span(Task, Instant, _),
    action_task(Rival),
    span(Rival, From, To),
    From < Instant,
    Instant < To.
rival(Bug, Rival) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [deadlock, timeout]),
    bug_task(Bug, Task),
    task_step(Waiter, with_valve(Valve, _)),
    within(Waiter, Task),
    held_up(Waiter, Kind, Asked),
    occurs(took_valve(Valve), Taken, Rival),
    span(Rival, _, Released),
    Taken < Asked,
    Asked < Released,
    \+ within(Rival, Task),
    \+ within(Task, Rival).

held_up(Waiter, Kind, Asked) :-
    span(Waiter, Asked, Ended),
    (   occurs(took_valve(_), Granted, Waiter)
    ->  true
    ;   Granted = Ended
    ),
    instant_time(Asked, Before),
    instant_time(Granted, After),
    (   After > Before
    ->  true
    ;   Kind == deadlock
    ).
