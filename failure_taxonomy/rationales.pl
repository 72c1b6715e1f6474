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

%!  rationale(?Task, ?Key, ?Rationale) is nondet.
%   Task is a `with-rationale` that lists Rationale under Key: `preconditions`, `effects`,
%   `constraints`, `why_this_action`, `relevant_to` or `joint_with`.

rationale(Task, Key, Rationale) :-
    task_code(Task, Code),
    compound(Code),
    compound_name_arguments(Code, with_rationale, Parts),
    member(Key:Listed, Parts),
    member(Rationale, Listed).
