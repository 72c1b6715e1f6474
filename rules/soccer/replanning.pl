/** <module> Choosing how a passer replans
*/

%!  replan_pass_otherwise
%   Give the passer another of the replan policies that guard the ball.

rule(replan_pass_otherwise, pass_failed, Bug, Task:Old, New) :-
    bug_task(Bug, Failure),
    once(( subtask(Failure, Task),
           task_code(Task, Code),
           compound(Code),
           compound_name_arity(Code, with_replan_policies, _) )),
    compound_name_arguments(Old, with_replan_policies, [[First|_]|Body]),
    member(Policy-Spelled, [change_zone-"change-zone", "dribble-0.15"-"dribble-0.15",
                            dribble_0-"dribble-0"]),
    \+ memberchk(First, [Policy, Spelled]),
    compound_name_arguments(New, with_replan_policies, [[Policy]|Body]).
