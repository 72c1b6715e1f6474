/** <module> Putting replan policies in a better order
*/

%!  promote_policy
%   Try another replan policy first, where they are tried as written.

rule(promote_policy, costly_repair, Bug, Task:Code, Revised) :-
    bug_complaint(Bug, repaired_by([_|Others])),
    once(occurs(replanning([_|Others], _), _, Repairing)),
    once(( within(Repairing, Task), task_code(Task, Written), compound(Written),
           compound_name_arity(Written, with_replan_policies, _) )),
    compound_name_arguments(Written, with_replan_policies, [Listed|Rest]),
    \+ memberchk(order:_, Rest),
    member(Policy, Others),
    selectchk(Policy, Listed, Later),
    Code = Written,
    compound_name_arguments(Revised, with_replan_policies, [[Policy|Later]|Rest]).
