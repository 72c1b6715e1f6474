/** <module> Robots that count on each other
*/

%!  partner_missing
%   A partner did not come to a joint step in time, or gave its part up.

failure_model(partner_missing, plan_failure, Bug) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [not_met, partner_gave_up]).
failure_model(partner_missing, deadlock, _) :-
    run_outcome(aborted(deadlock, Stuck)),
    member(Task, Stuck),
    subtask(Task, Meeting),
    task_step(Meeting, Step),
    compound_name_arity(Step, meet, _).

cause(partner_missing, other_tasks).
