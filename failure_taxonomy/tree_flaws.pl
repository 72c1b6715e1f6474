:- module(tree_flaws, []).
:- use_module(xfrm(trees)).
:- add_import_module(tree_flaws, tree_evidence, start).

/** <module> The mistakes that a tree's text shows, whether or not a run fails by them

Each answer of tree_flaw/1 is a bug of the root task. Its complaint is `flaw(Node, What)`.
*/

tree_flaw(Bug) :-
    tree_node(Node),
    node_type(Node, Type),
    node_children(Node, Children),
    flaw(Type, Node, Children, Place, What),
    root_task(Root),
    task_bug(Root, flaw(Place, What), Bug).

flaw(Type, _, Children, Next, never_reached(Child, Result)) :-
    goes_on(Type, Result),
    once(( nextto(Child, Next, Children), \+ lets_pass(Child, Result) )).
flaw('RecoveryNode', _, [Main, Recovery], Recovery, never_reached(Main, failure)) :-
    \+ can_end(Main, failure).
flaw(Type, Node, [Child], Node, nothing_to_retry(Child)) :-
    is_retry(Type),
    (   \+ can_end(Child, failure)
    ->  true
    ;   node_type(Child, 'RunOnce')
    ).
flaw('RecoveryNode', Node, [_, Recovery], Node, runs_out(RoundRobin, Usable, Allowed)) :-
    only_recovery(Recovery, RoundRobin),
    node_port(RoundRobin, wrap_around, Wraps),
    memberchk(Wraps, ["false", "False", "FALSE", 0]),
    node_children(RoundRobin, [_|Others]),
    length(Others, Usable),
    node_port(Node, number_of_retries, Allowed),
    number(Allowed),
    Usable < Allowed.
flaw('RecoveryNode', Node, [_, Recovery], RoundRobin, keeps_place(Node)) :-
    only_recovery(Recovery, RoundRobin).
flaw(Type, Node, Children, Node, restarts(Action, Later)) :-
    is_reactive(Type),
    goes_on(Type, Result),
    once(( append(_, [Child|Rest], Children), surely_starts(Child, Action), can_end(Child, Result),
           member(Next, Rest), surely_starts(Next, Later) )).
flaw(Type, Node, Children, Child, always_reset(Node)) :-
    is_reactive(Type),
    append(_, [Child, _|_], Children),
    node_type(Child, Forgetful),
    memberchk(Forgetful, ['GoalUpdated', 'TimeExpired', 'RateController', 'DistanceController']).
flaw(Type, Node, [_], Node, never_ends) :-
    (   is_retry(Type)
    ;   memberchk(Type, ['Repeat', 'KeepRunningUntilFailure'])
    ),
    \+ can_end(Node, success),
    \+ can_end(Node, failure),
    \+ is_stopped_from_above(Node).

is_stopped_from_above(Node) :-
    node_children(Parent, Children),
    memberchk(Node, Children),
    node_type(Parent, Type),
    (   is_reactive(Type)
    ;   memberchk(Type, ['Parallel', 'Timeout', 'WhileDoElse', 'PipelineSequence'])
    ;   sub_atom(Type, 0, _, _, 'Switch')
    ;   member(Each, [Node, Parent]),
        node_port(Each, '_while', _)
    ;   is_stopped_from_above(Parent)
    ),
    !.

%!  unreachable_branch
%   A branch can never run, since the node before it never ends the way that would lead to it.

failure_model(unreachable_branch, flawed_tree, Bug) :-
    bug_complaint(Bug, flaw(_, never_reached(_, _))).

%!  forgetful_node
%   A node compares with its last tick, and a reactive parent resets it on every tick.

failure_model(forgetful_node, flawed_tree, Bug) :-
    bug_complaint(Bug, flaw(_, always_reset(_))).

%!  stale_cursor
%   A `RoundRobin` of recoveries does not start from its first child for the next fault.

failure_model(stale_cursor, flawed_tree, Bug) :-
    bug_complaint(Bug, flaw(_, keeps_place(_))).

failure_model(unused_retries, flawed_tree, Bug) :-
    bug_complaint(Bug, flaw(_, What)),
    memberchk(What, [nothing_to_retry(_), runs_out(_, _, _)]).
failure_model(restarted_action, flawed_tree, Bug) :-
    bug_complaint(Bug, flaw(_, restarts(_, _))).
failure_model(endless_loop, flawed_tree, Bug) :-
    bug_complaint(Bug, flaw(_, never_ends)).

failure_story(flawed_tree, Bug, [Own|Words]) :-
    bug_complaint(Bug, flaw(Node, What)),
    named(Node, Own),
    words(What, Node, Words).

words(never_reached(Child, Result), _, [" can never run, since ", Other, " never ", Verb, "."]) :-
    named(Child, Other),
    memberchk(Result-Verb, [success-"succeeds", failure-"fails"]).
words(nothing_to_retry(Child), _, [" never tries again, since ", Other, Why]) :-
    named(Child, Other),
    ( node_type(Child, 'RunOnce') -> Why = " runs only once." ; Why = " never fails." ).
words(runs_out(RoundRobin, Usable, Allowed), _,
      [ " can use only ", value(Usable), " of its ", value(Allowed), " retries. ", Other,
        " does not wrap around, so it fails after ", name(Title), " even if that has worked." ]) :-
    named(RoundRobin, Other),
    node_children(RoundRobin, Children),
    last(Children, Last),
    node_title(Last, Title).
words(keeps_place(Recovery), _,
      [ " keeps its place after a recovery has worked. A later fault under ", Other,
        " therefore does not start with the first recovery, also after a new goal preempts this one." ]) :-
    named(Recovery, Other).
words(restarts(Action, Later), _,
      [ " starts ", First, " again on each tick while ", Second,
        " runs, and halts that unless the first ends at once." ]) :-
    maplist(named, [Action, Later], [First, Second]).
words(always_reset(Parent), Node, [Effect, ": ", Other, " resets it on every tick."]) :-
    named(Parent, Other),
    ( node_kind(Node, condition) -> Effect = " never holds" ; Effect = " never waits" ).
words(never_ends, _, [" can neither succeed nor fail, and nothing above it stops it."]).
