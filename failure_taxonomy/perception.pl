/** <module> Perceptions and beliefs that are wrong
*/

%!  perception_failure
%   A perception missed an object that fits, or gave one that does not.

failure_model(perception_failure, failure, Bug) :-
    (   bug_complaint(Bug, missed(_))
    ;   bug_complaint(Bug, misfit(_))
    ).

%!  hallucinated
%   It gave a designator with no object behind it.

failure_model(hallucinated, perception_failure, Bug) :-
    bug_complaint(Bug, misfit(Designator)),
    \+ designates(Designator, _).

%!  misexamined
%   It saw the object, and got its properties wrong.

failure_model(misexamined, perception_failure, Bug) :-
    (   bug_complaint(Bug, missed(Object))
    ->  designates(Designator, Object),
        bug_task(Bug, Perception),
        subtask(Sensing, Perception),
        action_task(Sensing),
        task_outcome(Sensing, succeeded(Seen)),
        is_list(Seen),
        memberchk(Designator, Seen),
        evidence(task(Sensing))
    ;   bug_complaint(Bug, misfit(Designator))
    ),
    span(Bug, _, End),
    (   holds_at(believed(category(Designator, Category)), End)
    ->  evidence(held(believed(category(Designator, Category)), End))
    ;   true
    ).

%!  overlooked
%   It did not see an object that was there.

failure_model(overlooked, perception_failure, _).

%!  belief_failure
%   The robot believes what is not so, or the other way round.

failure_model(belief_failure, failure, Bug) :-
    (   bug_complaint(Bug, false_belief(_))
    ;   bug_complaint(Bug, disbelieved(_))
    ).

%!  stale_belief
%   The belief was true once, and the world has changed since.

failure_model(stale_belief, belief_failure, Bug) :-
    bug_complaint(Bug, false_belief(State)),
    span(Bug, _, End),
    ceases(State, between(0, End), _, _).

%!  unnoticed_state
%   The state holds, and the robot has not found out.

failure_model(unnoticed_state, belief_failure, Bug) :-
    bug_complaint(Bug, disbelieved(_)).

%!  unfounded_belief
%   The robot took an action to have worked, and it had not.

failure_model(unfounded_belief, belief_failure, _).

cause(perception_failure, imperfect_sensing).
cause(stale_belief, wrong_world_model).
cause(unnoticed_state, wrong_world_model).
cause(unfounded_belief, imperfect_control).
