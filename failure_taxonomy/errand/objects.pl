/** <module> What befalls objects in the errand world
*/

%!  object_disappeared
%   An object vanished after it had been delivered.

failure_model(object_disappeared, exogenous_event, Bug) :-
    bug_goal(Bug, loc(Object, Place)),
    ceases(loc(Object, Place), Bug, Instant, nobody),
    \+ holds_at(loc(Object, _), Instant),
    ignore(occurs_during(vanished(Object), Bug)).

%!  object_displaced
%   An object was pushed elsewhere after it had been delivered.

failure_model(object_displaced, exogenous_event, Bug) :-
    bug_goal(Bug, loc(Object, _)),
    holds_after(loc(Object, Elsewhere), Bug),
    begins(loc(Object, Elsewhere), Bug, _, _).

%!  changed_shape
%   An object became something else before the robot came back for it.

failure_model(changed_shape, object_changed, Bug) :-
    once(unseen_change(Bug, category(Object, _), Instant, nobody)),
    holds_at(loc(Object, Place), Instant),
    holds_before(loc(Object, Place), Bug),
    holds_after(loc(Object, _), Bug).

%!  vanished_early
%   An object vanished before the robot came back for it.

failure_model(vanished_early, object_changed, Bug) :-
    unseen_change(Bug, loc(Object, _), Instant, nobody),
    \+ holds_at(loc(Object, _), Instant).

%!  moved_away
%   An object was pushed elsewhere before the robot came for it.

failure_model(moved_away, object_changed, Bug) :-
    unseen_change(Bug, loc(Object, _), Instant, nobody),
    begins(loc(Object, _), between(Instant, Instant), _, _).
