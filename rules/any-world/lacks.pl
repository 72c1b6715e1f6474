:- prolog_load_context(module, Own), add_import_module(Own, repair_sites, start).

/** <module> What a world lacks, where no revision mends a failure
*/

failure_lack(failure, Bug, Words) :-
    ( failed_action(Bug, Actor) ; harm(Bug, Actor, _) ; stuck_wait(Bug, Actor) ),
    \+ ( action_task(Actor), retry_helps(Actor, _, cures) ),
    once(depends_on(Actor, Place, Value, Better, _)),
    (   Place == clock
    ->  Words = [at(Actor), " comes too late, and no steps before it could be made to overlap."]
    ;   \+ changed_by(Actor, _, _)
    ->  (   action_task(Actor),
            \+ other_way(Actor, _)
        ->  Rest = [", and no other does the work of ", step(Actor), "."]
        ;   Rest = "."
        ),
        Words = ["No action that was tried ", change(Place, Value, Better), Rest]
    ;   \+ sign_of_state(Actor, _, _)
    ->  Words = ["No sensor or look shows that ", was(Place, Value), "."]
    ).
failure_lack(silent_failure, Bug,
             ["No sensor or look shows that ", step(Action), " has failed silently."]) :-
    silently_failed(Bug, Action),
    \+ ( scope(Action, Site), ( End = Site ; later_step(Site, End) ),
         sign_of_luck(Action, End, _) ).
failure_lack(unsafe_repeat, Bug,
             ["No sensor or look shows whether ", step(Action), " has taken effect."]) :-
    repeated(Bug, Action, _),
    \+ sign_of_effect(Action, _).
failure_lack(lasting_fault, Bug,
             [ "No action that was tried gets ", step(Action), " past ", kind(Action),
               ", and no other does its work." ]) :-
    failed_action(Bug, Action),
    \+ depends_on(Action, _, _, _, _),
    \+ step_helps(Action, _, _, _),
    \+ other_way(Action, _).
