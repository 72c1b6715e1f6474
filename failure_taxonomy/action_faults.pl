:- module(action_faults, []).
:- use_module(xfrm(causes)).
:- add_import_module(action_faults, action_evidence, start).

/** <module> Why an action failed, in any world

Each model rests on an experiment that came out in its favour. They are tried from the top, and
action_evidence.pl has their conditions.
*/

experimental_models.

%!  race_condition
%   The action came before a parallel branch had done its part, or that branch undid what it needs.

failure_model(race_condition, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    (   spoiled_by_rival(Action, _, _, Rival)
    ->  evidence(task(Rival))
    ;   has_rivals(Action),
        waits_for(Action, _)
    ).

%!  transient_fault
%   The action's own luck was bad, and another try can work. Where it fails one time in five or more
%   because of an argument, that is `bad_argument`.

failure_model(transient_fault, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    own_bad_luck(Action),
    retry_helps(Action, Chance, Effect),
    is_enough(Effect, Action),
    \+ ( Chance < 0.8, at_fault_by_argument(Bug, Action, _, _, _, _) ).

%!  passing_fault
%   Something stood in the way for a while, so that a later try works.

failure_model(passing_fault, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    \+ own_bad_luck(Action),
    passes(Action, _).

%!  undone_precondition
%   One step brought about what the action needs, and a later one undid it.

failure_model(undone_precondition, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    undone(Action, _, _, Maker, Undoer),
    \+ earlier_bad_luck(Bug, Action, Undoer),
    \+ own_bad_luck(Action),
    evidence(task(Maker)),
    evidence(task(Undoer)).

%!  exhausted_resource
%   An amount that the action needs had run out, or one that it adds to was full.

failure_model(exhausted_resource, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    used_up(Action, _, _, User),
    evidence(task(User)).

%!  too_late
%   The action would have worked earlier.

failure_model(too_late, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    depends_on(Action, clock, _, _, _).

%!  bad_argument
%   Another amount or option would have worked, for the action or for the step that prepared it.

failure_model(bad_argument, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    at_fault_by_argument(Bug, Action, Culprit, _, _, _),
    evidence(task(Culprit)).

%!  swallowed_failure
%   An action failed, and the plan went on as if it had worked.

failure_model(swallowed_failure, [action_failed, plan_gave_up, ineffective_plan], Bug) :-
    swallowed(Bug, Earlier),
    evidence(task(Earlier)).

%!  silent_failure
%   Bad luck spoiled an action that reported success.

failure_model(silent_failure,
              [action_failed, plan_gave_up, ineffective_plan, unfounded_belief], Bug) :-
    silently_failed(Bug, Action),
    evidence(task(Action)).

%!  wrong_order
%   The plan has the step that the action needs, but only after it.

failure_model(wrong_order, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    \+ earlier_bad_luck(Bug, Action, _),
    comes_too_late(Action, _).

%!  stopped_early
%   The step that would have done what is needed was stopped, as `pursue` stops its slower branches.

failure_model(stopped_early, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    stopped(Action, Stopped),
    evidence(task(Stopped)).

%!  loop_one_short
%   One more turn of an earlier loop would have done what the action needs.

failure_model(loop_one_short, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    cut_set(Bug, []),
    one_short(Action, Turn, _),
    evidence(task(Turn)).

%!  missing_precondition
%   A state that the action needs did not hold, and no bad luck was behind that.

failure_model(missing_precondition, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    \+ earlier_bad_luck(Bug, Action, _),
    (   depends_on(Action, _, _, _, _)
    ;   cut_set(Bug, []),
        step_helps(Action, before, _, _)
    ).

%!  lasting_fault
%   Bad luck left the world in a state in which neither trying again nor waiting helps.

failure_model(lasting_fault, [action_failed, plan_gave_up], Bug) :-
    failed_action(Bug, Action),
    cut_set(Bug, [_|_]),
    \+ retry_helps(Action, _, cures),
    \+ wait_helps(Action, _, cures).

%!  aborted_batch
%   One item's failure took the rest of a loop with it.

failure_model(aborted_batch, lasting_fault, Bug) :-
    failed_action(Bug, Action),
    lost_with(Action, Item, _),
    evidence(task(Item)).

%!  unexplained
%   No experiment showed why the action failed.

failure_model(unexplained, action_failed, _) :-
    experimented.

%!  misguided_step
%   Each step succeeded, but one of them needed another argument or another step beside it.

failure_model(misguided_step, [ineffective_plan, unfounded_belief], Bug) :-
    misguided(Bug, Action, _),
    evidence(task(Action)).

%!  hang
%   An action took at least five times as long as it does with good luck, or would never have ended.

failure_model(hang, too_slow, Bug) :-
    hung(Bug, Action, _),
    evidence(task(Action)).

cause(race_condition, other_tasks).
cause(passing_fault, wrong_world_model).
cause(exhausted_resource, wrong_world_model).
cause(missing_precondition, wrong_world_model).
cause(lasting_fault, wrong_world_model).
