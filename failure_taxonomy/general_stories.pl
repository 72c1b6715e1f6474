/** <module> Blame and stories for the failures that no closer model speaks of
*/

:- use_module(xfrm(causes)).

failure_blame(missed_deadline, Bug, Step) :-
    \+ rival(Bug, _),
    bug_task(Bug, Task),
    critical_path(Task, Steps),
    aggregate_all(max(Seconds, Each), time_on(Steps, Each, Seconds), max(_, Step)).
failure_blame(failure, Bug, Task) :-
    (   failed_action(Bug, Task),
        \+ rival(Bug, _)
    ;   bug_complaint(Bug, Complaint),
        memberchk(Complaint, [failed(_), missed(_), misfit(_)]),
        bug_task(Bug, Task),
        \+ root_task(Task)
    ;   clobberer(Bug, Task),
        task(Task)
    ;   unlucky_action(Bug, Task)
    ;   achieving_task(Bug, Task)
    ).

%   The seconds that went on all the steps with one text. Step is the last of them.

time_on(Steps, Step, Seconds) :-
    append(_, [Step|Later], Steps),
    task_code(Step, Code),
    \+ ( member(Other, Later), task_code(Other, Code) ),
    aggregate_all(sum(End - Start),
                  ( member(Each, Steps), task_code(Each, Code), span(Each, From, To),
                    instant_time(From, Start), instant_time(To, End) ),
                  Seconds).

unlucky_action(Bug, Action) :-
    once(cut_set(Bug, Draws)),
    member(draw(_, _, _, Action), Draws),
    action_task(Action).

failure_story(too_slow, Bug, [Late, ". ", critical_path(Steps), Stuck, "."]) :-
    bug_task(Bug, Task),
    critical_path(Task, Steps),
    (   job_overrun(Seconds, _, _)
    ->  Late = ["The job overran its deadline of ", seconds(Seconds)]
    ;   task_outcome(Task, failed(timeout, [seconds:Seconds]))
    ->  Late = ["The ", seconds(Seconds), " of ", at(Task), " ran out"]
    ;   Late = "The run reached its horizon"
    ),
    (   last(Steps, Last),
        awaited(Last, Words)
    ->  Stuck = ["; ", Words]
    ;   Stuck = []
    ).
failure_story(endless_wait, Bug, [at(Task), " would have waited for ever", Why, "."]) :-
    bug_task(Bug, Task),
    (   awaited(Task, Words)
    ->  Why = [": ", Words]
    ;   Why = []
    ).
failure_story(crossed_valves, Bug, [ at(Task), " waited for a valve that ", at(Rival),
                                     " held, which was waiting too." ]) :-
    bug_task(Bug, Task),
    rival(Bug, Rival).
failure_story(resource_conflict, Bug,
              [ at(Task), " needed a part of the robot that ", at(Rival), " was using." ]) :-
    bug_task(Bug, Task),
    rival(Bug, Rival).
failure_story(action_failed, Bug, [step(Action), " failed with ", kind(Action), "."]) :-
    bug_task(Bug, Action).
failure_story(plan_gave_up, Bug,
              [ "The plan gave up with ", kind(Task), " at ", at(Task), After, "." ]) :-
    bug_task(Bug, Task),
    (   failed_action(Bug, Action)
    ->  After = [", after ", step(Action), " had failed with ", kind(Action)]
    ;   After = []
    ).
failure_story(task_interference, Bug, [code(Goal), " held until ", at(Agent), " undid it."]) :-
    bug_goal(Bug, Goal),
    clobberer(Bug, Agent).
failure_story(failure, Bug, [Words, ". ", summary]) :-
    bug_complaint(Bug, Complaint),
    bug_task(Bug, Task),
    complaint(Complaint, Task, Words).

awaited(Task, ["it was waiting while ", was(Place, Value)]) :-
    \+ action_task(Task),
    read_by(Task, Place, Value, _),
    Place \== clock,
    !.

complaint(unmet(Goal), _, [code(Goal), " did not hold in the end"]) :- !.
complaint(missed(Object), Task, [at(Task), " missed ", code(Object)]) :- !.
complaint(misfit(Thing), Task, [at(Task), " gave ", code(Thing), ", which does not fit"]) :- !.
complaint(false_belief(State), _, ["The robot wrongly believed ", code(State)]) :- !.
complaint(disbelieved(State), _, ["The robot did not know that ", code(State)]) :- !.
complaint(failed(Kind), Task, [at(Task), " failed with ", code(Kind)]) :- !.
complaint(Complaint, Task, [at(Task), " fell short: ", code(Complaint)]).
