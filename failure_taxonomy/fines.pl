/** <module> Fines that the world charges
*/

bug_signs([fine]).

bug(Bug) :-
    account_fine(Amount),
    root_task(Root),
    task_bug(Root, fine_charged(Amount), Bug).

%!  fined
%   The world's account ends below zero, and no specification of the world's own says why.

failure_model(fined, failure, Bug) :-
    bug_complaint(Bug, fine_charged(_)).

cause(fined, imperfect_control).
