/** <module> Decision-theoretic policies
*/

%!  no_policy
%   No choice in a skeleton comes to its end, or a `test` failed.

failure_model(no_policy, plan_failure, Bug) :-
    bug_complaint(Bug, failed(not_possible)).

%!  broken_policy
%   A guard or a marker of a policy was violated, and nothing mended it.

failure_model(broken_policy, plan_failure, Bug) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [guard_violated, condition_violated, unexpected_outcome, left_repair_trace]).

cause(no_policy, wrong_world_model).
cause(broken_policy, wrong_world_model).
