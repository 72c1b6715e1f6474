/** <module> Harm: fines, forbidden states, and goals that the world hands out in vain
*/

:- use_module(xfrm(causes)).

bug_signs([fine, violation, missed_goal]).

bug(Bug) :-
    root_task(Root),
    (   account_fine(Amount),
        Complaint = fine_charged(Amount)
    ;   violation(Condition, _, _, _),
        Complaint = violated(Condition)
    ;   account_shortfall(Missed, _),
        Complaint = shortfall(Missed)
    ),
    task_bug(Root, Complaint, Bug).

%!  fined
%   The world's account has charged a fine, and no specification of the world's own says why.

failure_model(fined, failure, Bug) :-
    bug_complaint(Bug, fine_charged(_)).

%!  forbidden_state
%   A condition of the scenario's `never` came to hold.

failure_model(forbidden_state, failure, Bug) :-
    bug_complaint(Bug, violated(Condition)),
    violation(Condition, _, Agent, _),
    ignore(( task(Agent), evidence(task(Agent)) )).

%!  work_left_undone
%   Goals that the world's account counts are not achieved, though nothing else went wrong.

failure_model(work_left_undone, failure, Bug) :-
    bug_complaint(Bug, shortfall(_)).

cause(fined, imperfect_control).
cause(forbidden_state, imperfect_control).
cause(work_left_undone, wrong_world_model).

failure_blame(forbidden_state, Bug, Agent) :-
    bug_complaint(Bug, violated(Condition)),
    violation(Condition, _, Agent, _),
    task(Agent).
failure_blame(work_left_undone, _, Action) :-
    booked(Amount, Action, _),
    Amount > 0,
    task(Action).

failure_story(fined, Bug, ["The world charged a fine of ", value(Amount), "."]) :-
    bug_complaint(Bug, fine_charged(Amount)).
failure_story(forbidden_state, Bug,
              [ name(Condition), " must never hold, and did at ", seconds(Time), Who ]) :-
    bug_complaint(Bug, violated(Condition)),
    violation(Condition, Instant, Agent, _),
    instant_time(Instant, Time),
    (   task(Agent)
    ->  Who = [". The last step to have a part in that was ", at(Agent), "."]
    ;   Who = ". No step of the plan had changed its facts."
    ).
failure_story(work_left_undone, _,
              [ "The plan ended with ", value(Missed), " of the world's ", value(Total),
                " goals not achieved." ]) :-
    account_shortfall(Missed, Total).
