:- module(tree_failures, []).
:- use_module(xfrm(trees)).
:- add_import_module(tree_failures, tree_evidence, start).

/** <module> The failures of a behaviour tree that are the tree's own doing

The failure of an action leaf is classified like that of any action.
*/

%!  unset_key
%   A node read a key of the blackboard before anything had written it.

failure_model(unset_key, plan_failure, Bug) :-
    bug_complaint(Bug, failed(unset_key)),
    tree_run.

%!  tree_error
%   A script or a port made the library throw an exception, which ends the whole tree.

failure_model(tree_error, plan_failure, Bug) :-
    bug_complaint(Bug, failed(tree_error)),
    tree_run.

%!  condition_false
%   A condition did not hold, and the tree had no other way.

failure_model(condition_false, plan_failure, Bug) :-
    bug_complaint(Bug, failed(condition_false)),
    tree_run.

%!  node_failed
%   A node failed although no leaf had, as an `Inverter` does. Or the whole tree was skipped.

failure_model(node_failed, plan_failure, Bug) :-
    bug_complaint(Bug, failed(Kind)),
    memberchk(Kind, [node_failed, last_child, skipped]),
    tree_run.

%!  unused_retries
%   A node gives up with retries left, or has retries that nothing can use.

failure_model(unused_retries, action_failed, Bug) :-
    tree_run,
    gave_up_early(Bug, _, RoundRobin, _, _),
    evidence(task(RoundRobin)).

%!  restarted_action
%   A reactive node starts a finished action again on each tick, and so halts the one after it.

failure_model(restarted_action, missed_deadline, _) :-
    tree_run,
    starved(_, Halted, _),
    evidence(task(Halted)).

%!  endless_loop
%   The tree goes on and on, and no single action is to blame.

failure_model(endless_loop, missed_deadline, Bug) :-
    tree_run,
    bug_complaint(Bug, failed(out_of_time)),
    \+ ( action_task(Action), is_long(Action) ).

cause(unset_key, imperfect_control).
cause(tree_error, imperfect_control).
cause(condition_false, wrong_world_model).
cause(node_failed, imperfect_control).
cause(unused_retries, imperfect_control).
cause(restarted_action, imperfect_control).
cause(endless_loop, imperfect_control).

failure_story(unset_key, Bug,
              [ at(Task), " read the key ", name(Key), " before anything had written it. A ",
                "subtree needs it remapped, and one that the host program sets goes under [blackboard]." ]) :-
    bug_task(Bug, Task),
    task_outcome(Task, failed(_, Details)),
    memberchk(key:Key, Details).
failure_story(tree_error, Bug, [at(Task), " threw an exception: ", Message, "."]) :-
    bug_task(Bug, Task),
    task_outcome(Task, failed(_, Details)),
    memberchk(message:Message, Details).
failure_story(condition_false, Bug, [at(Task), " did not hold, and the tree had no other way."]) :-
    bug_task(Bug, Task).
failure_story(node_failed, Bug, Words) :-
    bug_task(Bug, Task),
    (   bug_complaint(Bug, failed(skipped))
    ->  Words = ["The root was skipped, so the tree did nothing."]
    ;   bug_complaint(Bug, failed(last_child))
    ->  Words = [at(Task), " failed because it had come to its last child, and does not wrap around."]
    ;   parent_task(Child, Task),
        task_outcome(Child, succeeded(_))
    ->  Words = [at(Task), " failed because ", at(Child), " succeeded."]
    ;   Words = [at(Task), " failed."]
    ).
failure_story(unused_retries, Bug,
              [ step(Action), " failed with ", kind(Action), ", and ", at(Recovery), " gave up after ",
                value(Used), " of its ", value(Allowed), " retries: ", at(RoundRobin),
                " fails once it has run its last child, even if that has worked." ]) :-
    bug_complaint(Bug, failed(_)),
    bug_task(Bug, Action),
    gave_up_early(Bug, Recovery, RoundRobin, Used, Allowed).
failure_story(restarted_action, Bug,
              [ at(Reactive), " starts from its first child on every tick. It halted ", step(Halted),
                " ", value(Count), " times, and never let it finish." ]) :-
    bug_complaint(Bug, failed(_)),
    starved(Reactive, Halted, Count).
failure_story(endless_loop, Bug, [at(Loop), " was still running when the time was up."]) :-
    bug_complaint(Bug, failed(_)),
    unending(Loop).

failure_blame(restarted_action, _, Reactive) :-
    starved(Reactive, _, _).
failure_blame(endless_loop, _, Loop) :-
    unending(Loop).
