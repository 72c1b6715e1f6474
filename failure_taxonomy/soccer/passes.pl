/** <module> Passes that are not received
*/

%!  pass_failed
%   The referee ruled against a pass.

failure_model(pass_failed, plan_failure, Bug) :-
    bug_complaint(Bug, failed(pass_failed)).

%!  pass_intercepted
%   An opponent got the ball after the kick.

failure_model(pass_intercepted, pass_failed, _) :-
    occurs(intercepted(_), _, _).

%!  ball_stolen
%   An opponent took the ball before it was kicked.

failure_model(ball_stolen, pass_failed, _) :-
    occurs(stolen(_), _, _).

%!  ball_out_of_bounds
%   The ball left the pitch.

failure_model(ball_out_of_bounds, pass_failed, _) :-
    occurs(out_of_bounds(_), _, _).

%!  pass_out_of_time
%   The time was up before anyone had the pass.

failure_model(pass_out_of_time, pass_failed, _) :-
    occurs(out_of_time(_), _, _).

cause(pass_intercepted, wrong_world_model).
cause(ball_stolen, imperfect_control).
cause(ball_out_of_bounds, imperfect_control).
cause(pass_out_of_time, wrong_world_model).
