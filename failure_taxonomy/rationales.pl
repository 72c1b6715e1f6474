:- module(rationales, [rationale/3]).

/** <module> Steps that carry their reasons
*/

%!  broken_rationale
%   A reason for a step stopped holding, and no replan policy could restore it.

failure_model(broken_rationale, plan_failure, Bug) :-
    bug_complaint(Bug, failed(invalid_rationale)),
    bug_task(Bug, Task),
    ignore(occurs(invalid(_, _), _, Task)).

cause(broken_rationale, wrong_world_model).

waste(Bug) :-
    root_task(Root),
    distinct(Policies, occurs(replanning(Policies, _), _, _)),
    task_bug(Root, repaired_by(Policies), Bug).

%!  costly_repair
%   Several replan policies could restore a rationale, and another may be cheaper than the first.

failure_model(costly_repair, inefficiency, Bug) :-
    bug_complaint(Bug, repaired_by(_)).

speed_up(costly_repair).

%!  rationale(?Task, ?Key, ?Rationale) is nondet.
%   Task is a `with-rationale` that lists Rationale under Key: `preconditions`, `effects`,
%   `constraints`, `why_this_action`, `relevant_to` or `joint_with`.

rationale(Task, Key, Rationale) :-
    task_code(Task, Code),
    compound(Code),
    compound_name_arguments(Code, with_rationale, Parts),
    member(Key:Listed, Parts),
    member(Rationale, Listed).
