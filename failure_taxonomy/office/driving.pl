:- module(driving, [navigation/3, subplans/2]).

/** <module> Driving that is too bold, or too timid
*/

bug(bug(Task, bumped(Region), Instant, Instant)) :-
    occurs(bumped(Region), Instant, _),
    (   navigation(Task, Instant, _)
    ->  true
    ;   root_task(Task)
    ).

waste(Bug) :-
    distinct(Kind-Mode, ( driven(Task, Kind, Instant), holds_at(mode("robot", Mode), Instant) )),
    Mode \== fast,
    task_bug(Task, unhurried(Kind, Mode), Bug).
waste(Bug) :-
    distinct(Kind, ( driven(Task, Kind, Instant), holds_at(sonar("robot"), Instant) )),
    narrow(Kind),
    task_bug(Task, echoes(Kind), Bug).
waste(Bug) :-
    distinct(Subplans, ( subplans(Task, Subplans), Subplans \== [] )),
    task_bug(Task, subplans, Bug).

%!  collision
%   The robot bumped into something.

failure_model(collision, failure, Bug) :-
    bug_complaint(Bug, bumped(Region)),
    occurs_during(bumped(Region), Bug).

%!  bump_in_narrow_passage
%   It touched the side of a doorway or a passage.

failure_model(bump_in_narrow_passage, collision, Bug) :-
    bug_complaint(Bug, bumped(Region)),
    holds_during(kind(Region, Kind), Bug),
    narrow(Kind).

%!  bump_in_the_open
%   It ran into furniture, or into someone in the hallway.

failure_model(bump_in_the_open, collision, _).

%!  crawling_in_free_space
%   The robot drove through a hallway or an office at less than full speed.

failure_model(crawling_in_free_space, inefficiency, Bug) :-
    bug_complaint(Bug, unhurried(Kind, _)),
    \+ narrow(Kind).

%!  hesitating_in_narrow_passage
%   Echoes of the sonar slowed it down.

failure_model(hesitating_in_narrow_passage, inefficiency, Bug) :-
    bug_complaint(Bug, echoes(_)).

%!  mistuned_subplan
%   A navigation subplan may be needless, or too careful.

failure_model(mistuned_subplan, inefficiency, Bug) :-
    bug_complaint(Bug, subplans).

cause(collision, imperfect_control).

speed_up(crawling_in_free_space).
speed_up(hesitating_in_narrow_passage).
speed_up(mistuned_subplan).

narrow(doorway).
narrow(passage).

%   The robot is about to leave a region of this kind.

driven(Task, Kind, Instant) :-
    occurs(left(Region), Instant, _),
    holds_at(kind(Region, Kind), Instant),
    once(navigation(Task, Instant, _)).

%!  navigation(-Task, +Instant, -Subplans) is nondet.
%   Task is a structured reactive navigation plan that is running at Instant.

navigation(Task, Instant, Subplans) :-
    subplans(Task, Subplans),
    span(Task, From, To),
    between(From, To, Instant).

%!  subplans(?Task, -Subplans) is nondet.
%   Task is a `with-subplans`.

subplans(Task, Subplans) :-
    task_code(Task, with_subplans(Subplans, _)).
