/** <module> Making sure of the hands
*/

%!  check_after_release
%   Feel whether a hand is empty after opening it, and open it again if not.

rule(check_after_release, [object_stuck, hands_blocked], _, Task:release(Hand),
     release_surely(Hand)) :-
    task_step(Task, release(Side)),
    holds_after(in_hand(_, Side), Task),
    \+ abstract_code(Task, _, release_surely(_)).
