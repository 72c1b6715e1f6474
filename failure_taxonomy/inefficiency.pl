/** <module> Plans that work, and could cost less

Every answer of waste/1 is classified under `inefficiency`. Reports do not list these, but rules
are indexed by them.
*/

waste(Bug) :-
    root_task(Root),
    member(Complaint, [precautions, wasted_time]),
    task_bug(Root, Complaint, Bug).

%!  needless_precaution
%   The plan may guard against something that the model no longer expects.

failure_model(needless_precaution, inefficiency, Bug) :-
    bug_complaint(Bug, precautions).

%!  wasted_time
%   A part of the robot may stand idle while another works, or work may be done twice.

failure_model(wasted_time, inefficiency, Bug) :-
    bug_complaint(Bug, wasted_time).

speed_up(wasted_time).
