/** <module> Plans that work, and could cost less

Every answer of waste/1 is classified under `inefficiency`. Reports do not list these, but rules
are indexed by them.
*/

waste(Bug) :-
    root_task(Root),
    task_bug(Root, precautions, Bug).

%!  needless_precaution
%   The plan may guard against something that the model no longer expects.

failure_model(needless_precaution, inefficiency, Bug) :-
    bug_complaint(Bug, precautions).
