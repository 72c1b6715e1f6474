:- module(xfrm_causes,
          [ experimented/0,
            failed_action/2,
            cut_set/2,
            read_by/4,
            written_by/4,
            depends_on/5,
            instigator/4,
            scheduled_by/2,
            own_bad_luck/1,
            retry_helps/3,
            wait_helps/3,
            delay_helps/3,
            waits_for/2,
            step_helps/4,
            argument_matters/5,
            planned_later/2,
            isolation_helps/3,
            undone_by/3,
            could_have_known/3,
            action_duration/3,
            critical_path/2,
            independent/2,
            booked/3,
            account_shortfall/2,
            violation/4,
            violated_by/3
          ]).
:- use_module(library(lists)).
:- use_module(bugs).
:- use_module(record).
:- use_module(tasks).
:- use_module(time).

/** <module> Causes, found by experiment on the model

Python runs each experiment when it is first asked for, and the answers are kept for as long as the
record is. On a recording there are none, so those predicates fail.
*/

%!  experimented is semidet.
%   Experiments can be run on this record: it is a projected future of at most 5,000 tasks, and
%   its draws decide it.

experimented :-
    once(found(possible, record, _)).

%!  failed_action(+Bug, -Action) is semidet.
%   Bug is the failure of Action, or a `fail` with which the plan answered that failure.

failed_action(Bug, Action) :-
    bug_complaint(Bug, failed(_)),
    bug_task(Bug, Task),
    behind(Task, Action),
    !.

behind(Action, Action) :-
    action_task(Action),
    task_outcome(Action, failed(_, _)).
behind(Task, Action) :-
    subtask(Task, Handler),
    task_code(Handler, Code),
    functor(Code, except, _, compound),
    parent_task(Handler, Try),
    parent_task(Body, Try),
    Body \== Handler,
    failure_origin(Body, Origin),
    behind(Origin, Action).
behind(Task, Action) :-
    task_code(Task, Code),
    functor(Code, fail, _, compound),
    once(( subtask(Task, Call), ( task_step(Call, _) ; root_task(Call) ) )),
    span(Task, Start, _),
    aggregate_all(max(End, Last),
                  ( action_task(Last), span(Last, _, End), End < Start, within(Last, Call) ),
                  max(_, Action)),
    task_outcome(Action, failed(_, _)).

%!  cut_set(+Bug, -Draws) is nondet.
%   Draws is a smallest set of unlucky draws that brings Bug about, and `[]` if it needs no bad
%   luck. Each is `draw(Purpose, Answer, Probability, Actor)`.

cut_set(Bug, Draws) :-
    found(cut_sets, Bug, Draws).

%!  read_by(+Actor, ?Place, ?Value, ?Writer) is nondet.
%   Actor found Value in Place, and Writer was the last to have changed it.

read_by(Actor, Place, Value, Writer) :-
    found(reads, Actor, read(Place, Value, Writer)).

%!  written_by(?Actor, ?Place, ?Old, ?New) is nondet.
%   Actor changed Place from Old to New. The latest change comes first.

written_by(Actor, Place, Old, New) :-
    found(writes, record, write(Actor, Place, Old, New)).

%!  depends_on(+Actor, ?Place, ?Value, ?Better, ?Effect) is nondet.
%   Actor read Value in Place, and it would have helped to find Better there. What it read last
%   comes first.

depends_on(Actor, Place, Value, Better, Effect) :-
    found(dependences, Actor, on(Place, Value, Better, Effect)).

%!  instigator(+Actor, -Action, -Place, -Value) is nondet.
%   Action let the world's event Actor do its harm, by leaving Value in Place, perhaps by way of
%   other events.

instigator(Actor, Action, Place, Value) :-
    enabled(Actor, 3, Action, Place, Value).

enabled(Event, _, Action, Place, Value) :-
    Event = event(_, _),
    depends_on(Event, Place, Value, _, _),
    read_by(Event, Place, _, Action),
    action_task(Action).
enabled(Event, Depth, Action, Place, Value) :-
    Depth > 1,
    Event = event(_, _),
    once(( depends_on(Event, Read, _, _, _), read_by(Event, Read, _, Writer),
           Writer = event(_, _) )),
    Deeper is Depth - 1,
    enabled(Writer, Deeper, Action, Place, Value).

%!  scheduled_by(+Event, -Actor) is nondet.
%   Actor set the world's Event going with `after`, directly or through others. The nearest comes
%   first.

scheduled_by(Event, Actor) :-
    found(scheduler, Event, Nearest),
    (   Actor = Nearest
    ;   scheduled_by(Nearest, Actor)
    ).

%!  own_bad_luck(+Action) is semidet.
%   The failed Action would have got further, had its own draws fallen well.

own_bad_luck(Action) :-
    once(found(unlucky, Action, _)).

%!  retry_helps(+Action, ?Chance, ?Effect) is semidet.
%   Doing Action again at once can help. Chance is how likely that is, given the draws so far.

retry_helps(Action, Chance, Effect) :-
    once(found(repeating, Action, Chance-Effect)).

%!  wait_helps(+Action, ?Seconds, ?Effect) is semidet.
%   The failed Action works if it is tried again Seconds later. The least wait that works may be
%   half of that. Waits of up to an hour are tried.

wait_helps(Action, Seconds, Effect) :-
    once(found(waiting, Action, Seconds-Effect)).

%!  delay_helps(+Action, ?Seconds, ?Effect) is semidet.
%   It helps to begin Action so many seconds later, which matters where a failure cannot be made
%   good.

delay_helps(Action, Seconds, Effect) :-
    once(found(delaying, Action, Seconds-Effect)).

%!  waits_for(+Action, ?Step) is nondet.
%   Waiting helps, and meanwhile the call Step, in another branch, changes what Action reads.

waits_for(Action, Step) :-
    found(awaited, Action, Step).

%!  step_helps(+Action, ?When, ?Step, ?Effect) is nondet.
%   It helps to call the action or plan Step `before` Action, `instead` of it, or `after` it. After
%   a failure, Action is then tried again.

step_helps(Action, When, Step, Effect) :-
    member(When, [before, after, instead]),
    found(When, Action, Step-Effect).

%!  argument_matters(+Action, ?Parameter, ?Value, ?Better, ?Effect) is nondet.
%   It helps to give Better in place of Value. Numbers are scaled, and for a `bool`, a `Literal` or
%   an `Enum` the other options are tried.

argument_matters(Action, Parameter, Value, Better, Effect) :-
    found(arguments, Action, argument(Parameter, Value, Better, Effect)).

%!  planned_later(+Action, ?Step) is nondet.
%   If Action is taken to succeed, the plan goes on to the call Step.

planned_later(Action, Step) :-
    found(later, Action, Step).

%!  isolation_helps(+Action, ?Item, ?Gain) is nondet.
%   Item is a loop's turn or an `achieve` that failed with Action. The run earns Gain more if it
%   goes on after Item.

isolation_helps(Action, Item, Gain) :-
    found(isolations, Action, Item-Gain).

%!  undone_by(+Action, ?Place, ?Step) is nondet.
%   The call Step, made right after Action, gives Place its old value back.

undone_by(Action, Place, Step) :-
    found(undoing, Action, Place-Step).

%!  could_have_known(+Action, ?Place, ?How) is nondet.
%   How the robot could have known Place: it `believed` the value that Action read, a `sensor(Call)`
%   showed it, or an `action(Call)` would have. That call comes before an Action that failed, and
%   after one that did not.

could_have_known(Action, Place, How) :-
    member(Way, [sensed, believed, checked]),
    found(Way, Action, Place-How).

%!  action_duration(+Action, ?Due, ?Usual) is semidet.
%   Action was due to take so many seconds, even if it was stopped, and takes Usual with good luck.

action_duration(Action, Due, Usual) :-
    once(found(duration, Action, Due-Usual)).

%!  critical_path(+Task, -Steps:list) is det.
%   The actions and waits, each following on the one before, that filled the time until Task ended.
%   They reach back to Task's start, or for an action to the start of the run. This also works on
%   recordings.

critical_path(Task, Steps) :-
    once(found(critical_path, Task, Steps)).

%!  independent(+Action, +Other) is semidet.
%   The two actions use no part of the robot in common, and neither changes a place that the other
%   reads or changes.

independent(Action, Other) :-
    once(found(independent, [Action, Other], _)).

%!  booked(?Amount, ?Actor, ?Place) is nondet.
%   The world's `account` changed by Amount, when Actor changed Place. A fine is negative. One that
%   was paid back is left out, and the largest comes first.

booked(Amount, Actor, Place) :-
    found(bookings, record, booking(Amount, Actor, Place)).

%!  account_shortfall(?Missed, ?Total) is semidet.
%   So many of the goals that the world's `account` counts are not achieved.

account_shortfall(Missed, Total) :-
    shortfall_(Missed, Total).

%!  violation(?Condition, ?Instant, ?Agent, ?Source) is nondet.
%   A Condition of the scenario's `never`, which is a string, first held at Instant. Agent is the
%   last action that changed one of its facts, or `nobody`. Source is `File:Line`.

violation(Condition, Instant, Agent, File:Line) :-
    violation_(Condition, Instant, Agent, File, Line, _).

%!  violated_by(?Condition, ?Actor, ?Place) is nondet.
%   Actor changed Place, which is the fact whose change first made Condition hold.

violated_by(Condition, Actor, Place) :-
    violation_(Condition, _, Agent, _, _, Place),
    findall(Writer, written_by(Writer, Place, _, _), LatestFirst),
    (   memberchk(Agent, LatestFirst)
    ->  Actor = Agent
    ;   reverse(LatestFirst, Writers),
        once(( member(Actor, Writers), Actor = event(_, _) ))
    ).
