/** <module> How a hunt ends badly
*/

%!  killed
%   The robot went astray, into a hole or up to the Wumpus.

failure_model(killed, no_policy, _) :-
    member(Death, [fell(_), eaten(_)]),
    occurs(Death, _, _).

cause(killed, imperfect_control).
