:- module(goals, [unseen_change/4, clobberer/2]).

/** <module> Goals that do not hold
*/

%!  never_achieved
%   The goal did not come to hold, or only in passing while the robot was still at it.

failure_model(never_achieved, failure, Bug) :-
    bug_goal(Bug, _),
    \+ clobberer(Bug, _).

%!  clobbered
%   The goal held, and something undid it.

failure_model(clobbered, failure, Bug) :-
    clobberer(Bug, _).

%!  never_tried
%   No step set out to achieve the goal.

failure_model(never_tried, never_achieved, Bug) :-
    \+ achieving_task(Bug, _).

%!  achievement_failure
%   A step set out to achieve the goal, and did not.

failure_model(achievement_failure, never_achieved, _).

%!  cut_short
%   The command was stopped, or never started, because something else failed. Descends to that.

failure_model(cut_short, [never_tried, achievement_failure], Bug, Fault) :-
    bug_task(Bug, Task),
    (   root_task(Task)
    ;   task_outcome(Task, evaporated(_, _))
    ),
    failure_bug(Task, Fault).

%!  not_perceived
%   The robot never took up the object because a perception missed it. Descends to that.

failure_model(not_perceived, never_tried, Bug, Fault) :-
    subject(Bug, Object),
    bug_task(Bug, Outer),
    findall(Task, looking_for(Object, Outer, Task), Tasks),
    last(Tasks, Last),
    missing(Last, Object, Fault),
    (   forall(member(Task, Tasks), missing(Task, Object, _))
    ->  true
    ;   \+ unseen_change(Bug, _, _, _)
    ).

%!  mistaken_object
%   The robot went after something that was not what it took it for. Descends to the perception.

failure_model(mistaken_object, [achievement_failure, never_tried], Bug, Fault) :-
    bug_task(Bug, Outer),
    once(( task_step(Attempt, achieve(Wanted)),
           within(Attempt, Outer),
           task_outcome(Attempt, failed(_, _)),
           ( Attempt == Outer ; task_outcome(Outer, failed(_, _)) ),
           arg(1, Wanted, Designator),
           atom(Designator),
           \+ designates(Designator, _) )),
    (   achieving_task(Bug, Task)
    ->  Task == Attempt
    ;   true
    ),
    declarative_subtask(Perception, perceive_all(_), _),
    perception_bug(Perception, Fault),
    bug_complaint(Fault, misfit(Designator)).

%!  object_changed
%   The object had stopped being what or where the robot sought it.

failure_model(object_changed, [never_tried, achievement_failure], Bug) :-
    unseen_change(Bug, _, _, _).

%!  subtask_failed
%   A step on the way to the goal failed. Descends to it.

failure_model(subtask_failed, [achievement_failure, never_tried], Bug, Fault) :-
    (   achieving_task(Bug, Task)
    ->  true
    ;   bug_task(Bug, Task)
    ),
    failure_bug(Task, Fault).

%!  false_success
%   The robot believes that it has achieved the goal. Descends to that belief.

failure_model(false_success, achievement_failure, Bug, Fault) :-
    once(achieving_task(Bug, Task)),
    task_step(Task, achieve(Wanted)),
    holds_after(believed(Wanted), Task),
    bug_goal(Bug, Goal),
    task_bug(Task, false_belief(Goal), Fault).

%!  abandoned
%   The plan dropped the command before it was done, because another branch ended first.

failure_model(abandoned, [never_tried, achievement_failure], Bug) :-
    bug_task(Bug, Task),
    task_outcome(Task, evaporated(By, _)),
    evidence(task(By)).

%!  goal_ignored
%   The plan ran its course and has no step for this goal.

failure_model(goal_ignored, never_tried, _).

%!  ineffective_plan
%   The step ended without failing, and without bringing the goal about.

failure_model(ineffective_plan, achievement_failure, _).

%!  taken_by_other_task
%   Another task moved or altered the object first.

failure_model(taken_by_other_task, object_changed, Bug) :-
    once(unseen_change(Bug, _, _, Agent)),
    task(Agent),
    evidence(task(Agent)).

%!  changed_unseen
%   The world altered the object while the robot was not looking.

failure_model(changed_unseen, object_changed, _).

%!  task_interference
%   One of the robot's own actions undid the goal.

failure_model(task_interference, clobbered, Bug) :-
    clobberer(Bug, Agent),
    task(Agent),
    evidence(task(Agent)).

%!  exogenous_event
%   The world undid the goal.

failure_model(exogenous_event, clobbered, _).

%!  undone_by_other_task
%   The action belongs to another job or branch.

failure_model(undone_by_other_task, task_interference, Bug) :-
    clobberer(Bug, Agent),
    bug_task(Bug, Task),
    \+ within(Agent, Task).

%!  undone_by_own_step
%   The action belongs to the same command.

failure_model(undone_by_own_step, task_interference, _).

%!  unforeseen_event
%   An event for which no closer model exists.

failure_model(unforeseen_event, exogenous_event, _).

cause(abandoned, other_tasks).
cause(goal_ignored, wrong_world_model).
cause(ineffective_plan, imperfect_control).
cause(object_changed, wrong_world_model).
cause(taken_by_other_task, other_tasks).
cause(task_interference, other_tasks).
cause(exogenous_event, wrong_world_model).

%!  clobberer(+Bug, -Agent) is semidet.
%   Bug's goal held, and Agent was the last to undo it: an action's task, or `nobody`.

clobberer(Bug, Agent) :-
    bug_goal(Bug, Goal),
    once(ceases(Goal, Bug, _, Last)),
    \+ ( achieving_task(Bug, Task), within(Last, Task) ),
    Agent = Last.

%!  unseen_change(+Bug, -State, -Instant, -Agent) is nondet.
%   The command counted on State of its object, and Agent, from outside it, ended that.

unseen_change(Bug, State, Instant, Agent) :-
    subject(Bug, Object),
    bug_task(Bug, Outer),
    span(Bug, From, _),
    (   counted_on(Bug, Object, State, Until),
        \+ holds_at(State, Until)
    *-> true
    ;   \+ achieving_task(Bug, _),          % it may have been away just when it was sought
        counted_on(Bug, Object, State, Until)
    ),
    once(ceases(State, between(From, Until), Instant, Agent)),
    \+ within(Agent, Outer).

counted_on(Bug, Object, State, Until) :-
    (   achieving_task(Bug, Task)
    ->  task_outcome(Task, failed(_, _)),
        span(Task, _, Until),
        designates(Designator, Object),
        member(Belief, [category(Designator, _), loc(Designator, _)]),
        holds_after(believed(Belief), Task),
        meaning(Belief, State)
    ;   bug_task(Bug, Task),
        span(Task, _, Until),
        command(Task, Step, _),
        (   Step = achieve_for_all(Description, _)
        ;   Step = achieve(Goal),
            arg(1, Goal, Description),
            compound(Description)
        ),
        described_by(Object, Description, States),
        (   member(State, States)
        ;   State = loc(Object, _)          % with no place given, it is sought where it lay
        ),
        holds_before(State, Bug)
    ).

subject(Bug, Object) :-
    bug_goal(Bug, Goal),
    arg(1, Goal, Object),
    atom(Object).

looking_for(Object, Outer, Task) :-
    declarative_subtask(Task, perceive_all(Description), Outer),
    task_outcome(Task, succeeded(_)),
    described_by(Object, Description, States),
    forall(member(State, States), holds_throughout(State, Task)).

missing(Task, Object, Bug) :-
    task_outcome(Task, succeeded(Found)),
    \+ ( designates(Designator, Object), memberchk(Designator, Found) ),
    task_bug(Task, missed(Object), Bug).
