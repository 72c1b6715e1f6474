/** <module> Plans that work, and could cost less

Every answer of waste/1 is classified under `inefficiency`. Reports do not list these, but rules
are indexed by them.
*/

waste(Bug) :-
    root_task(Root),
    member(Complaint, [precautions, idle_parts]),
    task_bug(Root, Complaint, Bug).

%!  needless_precaution
%   The plan may guard against something that the model no longer expects.

failure_model(needless_precaution, inefficiency, Bug) :-
    bug_complaint(Bug, precautions).

%!  idle_part
%   One part of the robot may stand idle while another works.

failure_model(idle_part, inefficiency, Bug) :-
    bug_complaint(Bug, idle_parts).

speed_up(idle_part).
