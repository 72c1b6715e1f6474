:- prolog_load_context(module, Own), add_import_module(Own, repair_sites, start).
:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).
:- prolog_load_context(module, Own), add_import_module(Own, tree_evidence, start).
:- use_module(xfrm(trees)).

/** <module> Rules for behaviour trees

Each gives a tree of standard nodes that keeps every leaf, and that fails if the work is not done.
*/

general_rules.
tree_rules.

%!  retry_node
%   Try an unlucky leaf as often as its rate calls for.

rule(retry_node, action_failed, Bug, Action:Node, Code) :-
    unrecovered(Bug, Action),
    retry_helps(Action, Chance, _),
    \+ is_retried(Action),
    enough_tries(Chance, Tries),
    wrapped(Node, Bare, Retry, Code),
    retry_node(Tries, Bare, Retry).

%!  retry_branch
%   Do a branch again, where the bad luck of its first action only shows at a later leaf.

rule(retry_branch, [action_failed, condition_false], Bug, Task:Node, Code) :-
    bug_task(Bug, Failure),
    \+ gave_up_early(Bug, _, _, _, _),
    \+ ( action_task(Failure), retry_helps(Failure, _, _) ),
    once(( cut_set(Bug, Draws), member(draw(_, _, _, Unlucky), Draws), Unlucky \== Failure,
           action_task(Unlucky) )),
    once(( subtask(Failure, Task), subtask(Unlucky, Task), task_node(Task, _) )),
    \+ is_retried(Task),
    \+ ( task_type(Task, Type), is_reactive(Type) ),
    span(Unlucky, Start, _),
    \+ ( subtask(Earlier, Task), action_task(Earlier), span(Earlier, _, End), End < Start ),
    tunable(5, 2, 20, Tries),
    wrapped(Node, Bare, Retry, Code),
    retry_node(Tries, Bare, Retry).

%!  more_attempts
%   Raise the count of a node that ran out of attempts.

rule(more_attempts, action_failed, Bug, Task:Node, Longer) :-
    bug_task(Bug, Failure),
    subtask(Failure, Task),
    node_parts(Node, _, Ports, _),
    (   memberchk(num_attempts:Count, Ports)
    ->  Port = num_attempts
    ;   task_type(Task, 'RecoveryNode'),
        Port = number_of_retries,
        ( memberchk(Port:Count, Ports) -> true ; Count = 1 )
    ),
    integer(Count),
    Count >= 0,
    tunable(min(3 * Count + 1, 100), Count + 1, min(20 * Count + 2, 100), Tries),
    with_port(Node, Port, Tries, Longer).

%!  wrap_around
%   Let a `RoundRobin` of recoveries start again, so that the last one is not run in vain.

rule(wrap_around, unused_retries, Bug, Task:Node, Wrapping) :-
    gave_up_early(Bug, _, Task, _, _),
    with_port(Node, wrap_around, "true", Wrapping).

%!  recover_node
%   After a leaf fails, run the one that puts things right, and try again.

rule(recover_node, action_failed, Bug, Action:Node, Code) :-
    unrecovered(Bug, Action),
    \+ retry_helps(Action, _, cures),
    limit(4, distinct(Recovery, ( step_helps(Action, after, Step, _), leaf_for(Step, Recovery) ))),
    wrapped(Node, Bare, Retry, Code),
    recovering(Bare, Recovery, 6, Retry).

%!  wait_and_retry
%   Wait between tries, for a state that passes or a condition that comes true.

rule(wait_and_retry, [action_failed, condition_false], Bug, Task:Node, Code) :-
    (   failed_action(Bug, _)
    ->  unrecovered(Bug, Task),
        \+ retry_helps(Task, _, cures),
        wait_helps(Task, Seconds, _)
    ;   bug_complaint(Bug, failed(condition_false)),
        bug_task(Bug, Task),
        \+ is_guard(Task),
        Seconds = 20
    ),
    tunable(ceiling(Seconds * 250), 100, max(Seconds * 2000, 200), Milliseconds),
    (   usable_type('Sleep')
    ->  Pause = 'Sleep'(msec:Milliseconds)
    ;   Pause = 'Delay'(delay_msec:Milliseconds, 'AlwaysFailure'())
    ),
    wrapped(Node, Bare, Retry, Code),
    recovering(Bare, Pause, 20, Retry).

%!  insert_leaf
%   Run the leaf that brings about what another needs, just before that one.

rule(insert_leaf, action_failed, Bug, Task:Node, Code) :-
    unrecovered(Bug, Action),
    \+ ( once(cut_set(Bug, Draws)), memberchk(draw(_, _, _, Action), Draws) ),
    limit(4, distinct(Leaf, ( step_helps(Action, before, Step, _), leaf_for(Step, Leaf) ))),
    parent_task(Action, Parent),
    (   task_type(Parent, 'Sequence'),
        among_children(Action, Parent, Before, Own, After)
    ->  Task = Parent,
        append(Before, [Leaf, Own|After], Children),
        with_children(Node, Children, Code)
    ;   Task = Action,
        Code = 'Sequence'(Leaf, Node)
    ).

%!  move_leaf
%   Move a later leaf of a sequence before the one that needs it. It passes no condition.

rule(move_leaf, [wrong_order, undone_precondition, missing_precondition], Bug, Parent:Node, Code) :-
    failed_action(Bug, Action),
    branch(Action, 3, Task),
    parent_task(Task, Parent),
    task_type(Parent, Type),
    goes_on(Type, success),
    among_children(Task, Parent, Before, Own, After),
    append(Passed, [Later|Rest], After),
    length([Later|Rest], Left),
    once(( task_node(Parent, Sequence), node_children(Sequence, Nodes) )),
    same_length(Before, Earlier),
    length(Unpassed, Left),
    append([Earlier, Overtaken, Unpassed], Nodes),
    \+ ( member(Each, Overtaken), below(Each, Part), node_kind(Part, condition) ),
    append([Before, [Later, Own|Passed], Rest], Children),
    with_children(Node, Children, Code).

%!  other_leaf
%   When a leaf fails, fall back on another that has the same effect.

rule(other_leaf, action_failed, Bug, Action:Node, Code) :-
    failed_action(Bug, Action),
    limit(3, distinct(Leaf, ( other_way(Action, [Step]), leaf_for(Step, Leaf) ))),
    node_parts(Node, Type, Ports, _),
    node_parts(Leaf, OtherType, OtherPorts, _),
    OtherType \== Type,
    \+ ( member(Port:Value, Ports), Port \== name, member(Port:Other, OtherPorts), Other \== Value ),
    wrapped(Node, Bare, 'Fallback'(Bare, Leaf), Code).

%!  time_out_leaf
%   Halt a leaf that takes far longer than usual, and try it again.

saves_time(time_out_leaf).

rule(time_out_leaf, [hang, long_delay], Bug, Action:Node, Code) :-
    hung(Bug, Action, _-Usual),
    tunable(ceiling(2000 * Usual), 1500 * Usual, 20000 * Usual, Limit),
    wrapped(Node, Bare, Retry, Code),
    retry_node(6, 'Timeout'(msec:Limit, Bare), Retry).

%!  longer_timeout
%   Give a `Timeout` more time, or try again after it.

rule(longer_timeout, missed_deadline, Bug, Task:Node, Code) :-
    bug_task(Bug, Task),
    node_parts(Node, 'Timeout', Ports, _),
    (   memberchk(msec:Given, Ports),
        integer(Given),
        tunable(3 * Given, Given, 20 * Given, Limit),
        with_port(Node, msec, Limit, Code)
    ;   \+ is_retried(Task),
        wrapped(Node, Bare, Retry, Code),
        retry_node(6, Bare, Retry)
    ).

%!  stop_restarting
%   Put a reactive node's actions under one that remembers its place. Its conditions stay watched.

rule(stop_restarting, restarted_action, _, Task:Node, Code) :-
    starved(Task, _, _),
    once(( task_node(Task, Reactive), node_type(Reactive, Type), node_children(Reactive, Nodes) )),
    atom_concat('Reactive', Plain, Type),
    node_parts(Node, _, _, Children),
    once(( append(GuardNodes, [First|Rest], Nodes), below(First, Part), node_kind(Part, action) )),
    \+ ( member(Later, Rest), node_kind(Later, condition) ),
    same_length(GuardNodes, Guards),
    append(Guards, Work, Children),
    node_parts(Inner, Plain, [], Work),
    append(Guards, [Inner], Regrouped),
    with_children(Node, Regrouped, Code).

failure_lack(action_failed, Bug,
             [ code(Step), " would help, but the tree has no such leaf. Declare one in its ",
               "TreeNodesModel, with a default for each port." ]) :-
    tree_run,
    failed_action(Bug, Action),
    \+ retry_helps(Action, _, _),
    once(( member(When, [after, before]), step_helps(Action, When, Step, cures) )),
    \+ leaf_for(Step, _).

%   Code is the Wrapper around Bare, which is Node without its post-conditions. Those go to the
%   wrapper, so that they still run once, and for the outcome of all the tries.

wrapped(Node, Bare, Wrapper, Code) :-
    node_parts(Node, Type, Ports, Children),
    partition([Port:_]>>memberchk(Port, ['_onSuccess', '_onFailure', '_post', '_onHalted']),
              Ports, Scripts, Own),
    node_parts(Bare, Type, Own, Children),
    freeze(Wrapper, ( node_parts(Wrapper, Outer, Given, Inner),
                      append(Given, Scripts, All),
                      node_parts(Code, Outer, All, Inner) )).

%   A condition under a reactive node stops what is running. Nothing should start that up again.

is_guard(Condition) :-
    subtask(Condition, Around),
    task_type(Around, Type),
    ( is_reactive(Type) ; Type == 'WhileDoElse' ),
    !.

%   Where the author's own recoveries are cut short, it is for those to be mended first.

unrecovered(Bug, Action) :-
    failed_action(Bug, Action),
    \+ gave_up_early(Bug, _, _, _, _).

%   Task is the leaf's run, or one of the nearest failed runs around it.

branch(Action, Most, Task) :-
    limit(Most, ( within(Action, Task), task_outcome(Task, failed(_, _)), once(task_node(Task, _)) )).

is_retried(Task) :-
    (   Around = Task
    ;   parent_task(Task, Around)
    ),
    task_type(Around, Type),
    is_retry(Type),
    !.

%   A file that spells the node in the old way is for a library that knows no other.

retry_node(Tries, Node, Retry) :-
    (   node_type(_, 'RetryUntilSuccesful')
    ->  Retry = 'RetryUntilSuccesful'(num_attempts:Tries, Node)
    ;   Retry = 'RetryUntilSuccessful'(num_attempts:Tries, Node)
    ).

%   The `ForceFailure` keeps a recovery from passing for the work itself.

recovering(Node, Recovery, Tries, Code) :-
    (   Recovery = 'Delay'(_, _)
    ->  retry_node(Tries, 'Fallback'(Node, Recovery), Code)
    ;   usable_type('RecoveryNode')
    ->  Retries is Tries - 1,
        Code = 'RecoveryNode'(number_of_retries:Retries, Node, Recovery)
    ;   retry_node(Tries, 'Fallback'(Node, 'ForceFailure'(Recovery)), Code)
    ).

%   The code of Parent's children: those before Task's node, its own, and those after it.

among_children(Task, Parent, Before, Own, After) :-
    once(( task_node(Parent, Upper), node_children(Upper, Nodes), task_node(Task, Node),
           append(Earlier, [Node|_], Nodes) )),
    task_code(Parent, Code),
    node_parts(Code, _, _, Children),
    same_length(Earlier, Before),
    append(Before, [Own|After], Children).

with_children(Node, Children, Code) :-
    node_parts(Node, Type, Ports, _),
    node_parts(Code, Type, Ports, Children).

with_port(Node, Port, Value, Code) :-
    node_parts(Node, Type, Ports, Children),
    (   selectchk(Port:_, Ports, Port:Value, Changed)
    ->  true
    ;   append(Ports, [Port:Value], Changed)
    ),
    node_parts(Code, Type, Changed, Children).
