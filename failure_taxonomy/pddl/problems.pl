:- module(problems, [last_mishap/1]).

/** <module> Problems that are not solved, or at too high a cost
*/

waste(Bug) :-
    root_task(Root),
    distinct(Name, ( occurs(mishap(_, Action), _, _), compound_name_arity(Action, Name, _) )),
    task_bug(Root, mishaps(Name), Bug).

%!  no_plan
%   The planner found no way to the goal.

failure_model(no_plan, plan_failure, Bug) :-
    bug_complaint(Bug, failed(unsolvable)).

%!  dead_end
%   There was a way, until a mishap or an uncertain outcome closed it.

failure_model(dead_end, no_plan, _) :-
    (   last_mishap(_)
    ->  true
    ;   once(occurs(outcome(_, _), _, _))
    ).

%!  lost_capability
%   There was a way, until a component crashed.

failure_model(lost_capability, no_plan, _) :-
    occurs(crashed(_), _, _).

%!  unsolvable
%   There never was a way.

failure_model(unsolvable, no_plan, _).

%!  unreliable_action
%   An action meets with mishaps, and another way may be cheaper.

failure_model(unreliable_action, inefficiency, Bug) :-
    bug_complaint(Bug, mishaps(_)).

cause(dead_end, imperfect_control).
cause(lost_capability, imperfect_control).
cause(unsolvable, wrong_world_model).

speed_up(unreliable_action).

%!  last_mishap(-Action) is semidet.
%   The run's last mishap befell Action.

last_mishap(Action) :-
    findall(Instant, occurs(mishap(_, _), Instant, _), Instants),
    last(Instants, Last),
    occurs(mishap(_, Action), Last, _).
