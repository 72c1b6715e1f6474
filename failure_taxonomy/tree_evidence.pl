:- module(tree_evidence, []).
:- use_module(xfrm(trees)).

/** <module> What a run of a tree shows, and what its text alone shows

The models and the rules for trees inherit these. They are not exported, so that users' files may
have the same names.
*/

task_type(Task, Type) :-
    once(( task_node(Task, Node), node_type(Node, Type) )).

is_reactive('ReactiveSequence').
is_reactive('ReactiveFallback').

is_retry('RetryUntilSuccessful').
is_retry('RetryUntilSuccesful').

%   A RecoveryNode around the failure has ended with retries left, for its RoundRobin has run out.

gave_up_early(Bug, Recovery, RoundRobin, Used, Allowed) :-
    task_outcome(RoundRobin, failed(last_child, _)),
    task_type(RoundRobin, 'RoundRobin'),
    once(( subtask(RoundRobin, Recovery), task_type(Recovery, 'RecoveryNode') )),
    bug_task(Bug, Failure),
    subtask(Failure, Recovery),
    once(( task_node(Recovery, Node), node_port(Node, number_of_retries, Allowed) )),
    aggregate_all(count, ( parent_task(Child, Recovery), task_outcome(Child, succeeded(_)) ), Used),
    number(Allowed),
    Used < Allowed,
    !.

%   An action under a reactive node was halted again and again, and has never ended by itself.

starved(Reactive, Halted, Count) :-
    node_kind(Node, action),
    findall(Run, task_node(Run, Node), [Halted, Second, Third|Others]),
    Runs = [Halted, Second, Third|Others],
    forall(member(Run, Runs), task_outcome(Run, evaporated(_, _))),
    once(( subtask(Halted, Reactive), task_type(Reactive, Type), is_reactive(Type),
           subtask(Third, Reactive) )),
    length(Runs, Count),
    !.

is_long(Task) :-
    span(Task, Start, End),
    run_end(Last),
    maplist(instant_time, [Start, End, Last], [From, To, Whole]),
    To - From > Whole / 4.

%   The innermost node that has run for most of the time, and was running at the end.

unending(Loop) :-
    findall(Task, ( task_outcome(Task, evaporated(_, _)), is_long(Task), task_node(Task, _) ), Tasks),
    last(Tasks, Loop).

%   Node may return this result, as far as the text shows. Any leaf of the user's may do both.

can_end(Node, Result) :-
    (   node_port(Node, Attribute, _),
        memberchk(Attribute-Result, ['_successIf'-success, '_failureIf'-failure])
    ->  true
    ;   node_type(Node, Type),
        node_children(Node, Children),
        (   ends(Type, Node, Children, Result, Goal)
        ->  once(Goal)
        ;   true
        )
    ).

%   Where no clause fits, the node is taken to be able to.

ends('AlwaysSuccess', _, _, failure, fail).
ends('AlwaysFailure', _, _, success, fail).
ends(Type, _, _, failure, fail) :-
    memberchk(Type, ['Script', 'SetBlackboard', 'Sleep', 'ForceSuccess']).
ends(Type, _, _, success, fail) :-
    memberchk(Type, ['ForceFailure', 'KeepRunningUntilFailure']).
ends(Type, _, [Child], _, ( can_end(Child, success) ; can_end(Child, failure) )) :-
    memberchk(Type, ['ForceSuccess', 'ForceFailure']).
ends('Inverter', _, [Child], Result, can_end(Child, Other)) :-
    other_result(Result, Other).
ends(Type, Node, _, Result, fail) :-
    (   Type-Result = 'Repeat'-success,
        node_port(Node, num_cycles, -1)
    ;   is_retry(Type),
        Result = failure,
        node_port(Node, num_attempts, -1)
    ).
ends(Type, _, [Child], Result, can_end(Child, Result)) :-
    (   memberchk(Type, ['KeepRunningUntilFailure', 'Repeat', 'SubTree', 'SubTreePlus', 'Delay'])
    ;   is_retry(Type)
    ).
ends(Type, _, Children, Result, Goal) :-
    goes_on(Type, Needed),
    (   Result == Needed
    ->  Goal = forall(member(Child, Children), lets_pass(Child, Needed))
    ;   Goal = ( append(Before, [Child|_], Children), can_end(Child, Result),
                 forall(member(Earlier, Before), lets_pass(Earlier, Needed)) )
    ).

other_result(success, failure).
other_result(failure, success).

%   A control of this type goes on to its next child after this result.

goes_on(Type, success) :-
    memberchk(Type, [ 'Sequence', 'AsyncSequence', 'SequenceStar', 'SequenceWithMemory',
                      'ReactiveSequence', 'PipelineSequence' ]).
goes_on(Type, failure) :-
    memberchk(Type, ['Fallback', 'AsyncFallback', 'ReactiveFallback']).

lets_pass(Child, Result) :-
    (   can_end(Child, Result)
    ;   may_be_skipped(Child)
    ),
    !.

may_be_skipped(Node) :-
    below(Node, Part),
    (   node_port(Part, Attribute, _),
        memberchk(Attribute, ['_skipIf', '_while'])
    ;   node_type(Part, Type),
        memberchk(Type, ['RunOnce', 'SkipUnlessUpdated', 'Precondition'])
    ),
    !.

below(Node, Node).
below(Node, Part) :-
    node_children(Node, Children),
    member(Child, Children),
    below(Child, Part).

%   Each run of Node that goes on to its parent's next child has started Action.

surely_starts(Node, Action) :-
    \+ ( node_port(Node, Attribute, _),
         memberchk(Attribute, ['_skipIf', '_while', '_successIf', '_failureIf']) ),
    node_type(Node, Type),
    node_children(Node, Children),
    (   node_kind(Node, action)
    ->  Action = Node
    ;   (   goes_on(Type, _)
        ;   is_retry(Type)
        ;   memberchk(Type, ['SubTree', 'Inverter', 'ForceSuccess', 'ForceFailure', 'Timeout'])
        )
    ->  Children = [First|_],
        surely_starts(First, Action)
    ).

%   The RoundRobin that a RecoveryNode's second child cannot succeed without.

only_recovery(Node, RoundRobin) :-
    node_type(Node, Type),
    node_children(Node, Children),
    (   Type == 'RoundRobin'
    ->  RoundRobin = Node
    ;   goes_on(Type, success)
    ->  member(Child, Children),
        only_recovery(Child, RoundRobin)
    ;   goes_on(Type, failure),
        exclude([Child]>>node_kind(Child, condition), Children, [Only]),
        only_recovery(Only, RoundRobin)
    ).

named(Node, [name(Title), " on line ", value(Line)]) :-
    node_title(Node, Title),
    node_source(Node, _:Line).
