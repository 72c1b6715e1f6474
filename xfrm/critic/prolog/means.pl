:- module(xfrm_means,
          [ judged_by_goals/0,
            lost_step/1,
            changed_by/3,
            other_way/2,
            effect_of/3,
            effect_lasts/1,
            only_checks/1,
            part_used/2,
            action_at/2,
            sign_of_state/3,
            sign_of_luck/3,
            sign_of_effect/2,
            possible_step/2,
            alternative/3
          ]).
:- use_module(record).
:- use_module(tasks).

/** <module> What a revision has to work with, found by experiment on the model

Calls and tests come with the values of their arguments. as_code/3 makes plan text of them.
*/

%!  judged_by_goals is semidet.
%   The world has goals. Where it has none, a plan earns by not failing, so hiding a failure pays.

judged_by_goals :-
    goals_.

%!  lost_step(-Task) is nondet.
%   Task is an action or a `fail` whose failure cost a call or a loop's turn, and was never made
%   good, though the plan may have gone on. There is one for each step and kind of failure.

lost_step(Task) :-
    root_task(Root),
    found(lost, Root, Task).

%!  changed_by(+Actor, ?Place, -Steps:list) is nondet.
%   Actor depended on Place, and the calls in Steps change it for the better, here or earlier in the
%   run. Steps is one call, or two if that needs another first.

changed_by(Actor, Place, Steps) :-
    found(recipes, Actor, Place-Steps).

%!  other_way(+Action, -Steps:list) is nondet.
%   Steps end in another action or plan, which changes something that Action is there to change.

other_way(Action, Steps) :-
    found(other_ways, Action, Steps).

%!  effect_of(+Action, ?Place, ?Value) is nondet.
%   When Action works, it gives Place this Value.

effect_of(Action, Place, Value) :-
    action_task(Action),
    found(effects, Action, Place-Value).

%!  effect_lasts(+Action) is semidet.
%   Another action reads what Action changes, and no other code of the world ever sets that.

effect_lasts(Action) :-
    action_task(Action),
    once(found(lasts, Action, _)).

%!  only_checks(+Action) is semidet.
%   Action looks at the world, and changes nothing in it.

only_checks(Action) :-
    action_task(Action),
    once(found(only_checks, Action, _)).

%!  part_used(+Action, ?Part) is semidet.
%   The world says that Action uses this Part of the robot.

part_used(Action, Part) :-
    once(found(part, Action, Part)).

%!  action_at(+Actor, -Task) is semidet.
%   Task is Actor itself, or for an event, the last action that had begun when it came.

action_at(Actor, Task) :-
    once(found(task_at, Actor, Task)).

%!  sign_of_state(+Actor, ?Place, -Sign) is nondet.
%   Actor depended on Place, and Sign tells beforehand whether that is as it was or as it should be.
%   A sign is `sign(Look, Reading, Bad, Good)`: after the call Look, or `none`, Reading gives one of
%   the two values. Reading is a sensor's call, `belief(State)`, the look's `'#result'()`, an entry
%   `'#result'(Key)` of that, or `'#success'()` for a look that fails.

sign_of_state(Actor, Place, Sign) :-
    found(state_signs, Actor, Place-Sign).

%!  sign_of_luck(+Action, +End, -Sign) is nondet.
%   When the task End is over, Sign tells whether bad luck has spoiled Action.

sign_of_luck(Action, End, Sign) :-
    found(luck_signs, [Action, End], Sign).

%!  sign_of_effect(+Action, -Sign) is nondet.
%   Sign tells whether Action has taken effect. Its bad value says that it has not.

sign_of_effect(Action, Sign) :-
    found(effect_signs, Action, Sign).

%!  possible_step(+Task, -Step) is nondet.
%   Step calls an action or a plan of the world, with values that are at hand in Task.

possible_step(Task, Step) :-
    found(steps, Task, Step).

%!  alternative(+Task, ?Parameter, -Other) is nondet.
%   Other might have been meant for this Parameter of Task's call: it is an option of its type, a
%   detail of the failure, a value at hand, or a constant of the world.

alternative(Task, Parameter, Other) :-
    found(alternatives, Task, Parameter-Other).
