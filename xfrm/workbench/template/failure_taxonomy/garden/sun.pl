%!  dried_out
%   The sun dried a plant's soil after it was watered.

failure_model(dried_out, exogenous_event, Bug) :-
    bug_goal(Bug, moist(Plant)),
    occurs_during(scorched(Plant), Bug).
