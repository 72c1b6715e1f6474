:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).

/** <module> Rules for the order of steps, and for the time that they take
*/

general_rules.

%!  reorder_steps
%   Move a later step before the one that needs it, or one that gets in the way after it.

rule(reorder_steps, [wrong_order, undone_precondition, misguided_step, harmful_action, too_late],
     Bug, Parent:_, Code) :-
    victim(Bug, Actor),
    action_at(Actor, Action),
    limit(3, scope(Action, Site)),
    (   ( Task = Site ; limit(2, earlier_step(Site, Task)) ),
        overtaken(Task, Parent, Code)
    ;   ( Task = Site ; limit(3, earlier_step(Site, Task)) ),
        postponed(Task, Parent, Code)
    ).

%!  time_out
%   Stop an action that takes far longer than usual, and try it again.

saves_time(time_out).

rule(time_out, [hang, long_delay], Bug, Task:_, Code) :-
    hung(Bug, Action, _-Usual),
    task_code(Action, Step),
    tunable(ceiling(2 * Usual), 1.5 * Usual, 20 * Usual, Limit),
    (   Body = with_timeout(Limit, Step)
    ;   limit(3, changed_by(Action, _, Steps)),
        once(calls(Action, Steps, Recovery)),
        append(Recovery, [raise()], Handling),
        handled(with_timeout(Limit, Step), timeout, Handling, Body)
    ),
    retried(Action, 6, Body, Task, Code).

%!  ask_again
%   Stop waiting for an answer that does not come, and repeat the steps that ask for it.

rule(ask_again, [endless_wait, too_slow], Bug, Task:_, Code) :-
    (   stuck_wait(Bug, Wait)
    ;   hung(Bug, Wait, _)
    ),
    limit(3, earlier_step(Wait, First)),
    stretch(First, Wait, Steps, New, Task, Code),
    once(append(Asking, [Waiting], Steps)),
    tunable(60, 2, 3000, Limit),
    form(retry, [6, Asking, with_timeout(Limit, Waiting)], Retry),
    New = [Retry].

%!  allow_longer
%   Give the plan's own time-out more time. The job's deadline holds whatever the plan says.

rule(allow_longer, too_slow, _, Task:Strict, Lenient) :-
    task_outcome(Task, failed(timeout, [seconds:Seconds])),
    compound_name_arguments(Strict, with_timeout, [_|Body]),
    tunable(ceiling(3 * Seconds), Seconds, 20 * Seconds, Limit),
    compound_name_arguments(Lenient, with_timeout, [Limit|Body]).

%!  run_in_parallel
%   Overlap steps that share no part of the robot and no state, where time is short.

rule(run_in_parallel, [too_late, too_slow], _, Task:_, Code) :-
    overlap(any, Task, Code).

%!  overlap_long_steps
%   Overlap long steps of a sound plan, if the world names a different part for each.

saves_time(overlap_long_steps).

rule(overlap_long_steps, wasted_time, _, Task:_, Code) :-
    overlap(declared, Task, Code).

%!  run_in_order
%   Run branches that get in each other's way one after the other, or let a stopped one finish.

rule(run_in_order, [race_condition, resource_conflict, stopped_early, harmful_action], Bug,
     Fork:Parallel, Code) :-
    victim(Bug, Actor),
    action_at(Actor, Action),
    (   Task = Action
    ;   failed_action(Bug, Action),
        stopped(Action, Task)
    ),
    subtask(Task, Fork),
    compound_name_arguments(Parallel, Head, Branches),
    (   memberchk(Head, [par, top_level, pursue]),
        ( Ordered = Branches ; reverse(Branches, Ordered) ),
        compound_name_arguments(Code, seq, Ordered)
    ;   Head == pursue,
        compound_name_arguments(Code, par, Branches)
    ;   Head == par_for,
        compound_name_arguments(Code, for, Branches)
    ).

%!  hoist_out_of_loop
%   Make a call once, before the steps that repeat it, where the repeats cost what the job needs.

rule(hoist_out_of_loop, [too_late, too_slow, exhausted_resource, unsafe_repeat], _,
     [First:Step, Outer:Loop], [seq(), seq(Call, Loop)]) :-
    repeated_call(First, Again),
    once(( subtask(First, Around), subtask(Again, Around) )),
    (   is_step(Around),
        limit(3, scope(Around, Outer))
    ;   once(( within(First, Outer), parent_task(Outer, Around) ))
    ),
    \+ sequence_around(First, Outer, _, _, _),
    task_step(First, Made),
    once(as_code(Outer, Made, Call)),
    Step \== Loop.
rule(hoist_out_of_loop, [too_late, too_slow, exhausted_resource, unsafe_repeat], _,
     Loop:_, Code) :-
    repeated_call(First, Again),
    sequence_around(First, Loop, Frame, Before, After),
    parent_task(Again, Loop),
    task_code(First, Step),
    append(Before, [Step], Opening),
    (   Early = [Step],
        append(Before, After, Body),
        Late = []
    ;   Before = [_|_],
        Early-Body-Late = Opening-After-[]
    ;   After == [],
        Early-Body-Late = []-Before-[Step]
    ;   Early = Opening,
        once(append(Body, [Closing], After)),
        Late = [Closing]
    ),
    Body \== [],
    forall(( earlier_step(First, Other), Early \== [Step] ), \+ is_check(Other)),
    forall(( later_step(First, Other), task_code(Other, Last), Late == [Last] ), \+ is_check(Other)),
    with_steps(Frame, Body, Shorter),
    form(seq, [Early, Shorter, Late], Code).

%!  do_once
%   Remember that an action is done, where its effect lasts and repeating it takes much of the time.

saves_time(do_once).

rule(do_once, wasted_time, _, First:Step, Once) :-
    root_task(Root),
    time_taken([Root], Whole),
    limit(12, distinct(Code, ( action_task(First), task_code(First, Code) ))),
    task_step(First, Call),
    findall(Again, ( task_step(Again, Call), Again \== First, same_code(First, Again) ), Repeats),
    time_taken(Repeats, Wasted),
    Wasted > Whole / 5,
    forall(member(Task, [First|Repeats]), task_outcome(Task, succeeded(none))),
    \+ ( member(Again, Repeats), written_by(Again, _, _, _) ),
    effect_lasts(First),
    compound_name_arguments(Step, Name, Arguments),
    \+ memberchk(_:_, Arguments),
    atomic_list_concat(Words, '_', Name),
    atomic_list_concat([done|Words], ' ', Label),
    atom_string(Label, Text),
    ( Arguments == [] -> Key = Text ; Key = [Text|Arguments] ),
    Once = when(not(recall(Key)), Step, remember(Key, 'True')).

%   One step of the text has made the same call twice, and is no check.

repeated_call(First, Again) :-
    limit(5, distinct(Source-Code,
                      ( task_step(First, Made), Made \= achieve(_),
                        task_code(First, Code), task_source(First, Source),
                        once(( task_step(Again, Made), Again \== First, task_code(Again, Code),
                               task_source(Again, Source) )) ))),
    \+ is_check(First).

%   To edit Task into Code is to run neighbouring steps, or the turns of a loop, side by side.

overlap(Parts, Task, Code) :-
    long_step(Long),
    (   ( First = Long, limit(4, later_step(Long, Last))
        ; Last = Long, limit(4, earlier_step(Long, First))
        ),
        findall(Other, between_steps(First, Last, Other), All),
        selectchk(Long, All, Others),
        can_overlap(Parts, [Long], Others),
        stretch(First, Last, Steps, New, Task, Code),
        (   ( First == Long -> Steps = [Alone|Rest] ; append(Rest, [Alone], Steps) ),
            form(seq, Rest, Beside),
            ( First == Long -> New = [par(Alone, Beside)] ; New = [par(Beside, Alone)] )
        ;   Others = [_, _|_],
            forall(select(One, Others, More), can_overlap(Parts, [One], More)),
            form(par, Steps, Together),
            New = [Together]
        )
    ;   parent_task(Long, Task),
        task_code(Task, Loop),
        compound_name_arguments(Loop, for, Body),
        once(( parent_task(Turn, Task), Turn \== Long, same_code(Turn, Long) )),
        can_overlap(Parts, [Long], [Turn]),
        compound_name_arguments(Code, par_for, Body)
    ).

between_steps(First, _, First).
between_steps(First, Last, Step) :-
    First \== Last,
    neighbour(First, 1, Next),
    between_steps(Next, Last, Step).

%   The steps of the text that took a twentieth of the run or more, the longest first.

long_step(Task) :-
    root_task(Root),
    time_taken([Root], Whole),
    findall(Seconds-Each, ( task(Each), Each \== Root, time_taken([Each], Seconds),
                            Seconds > Whole / 20 ), Pairs),
    sort(1, @>=, Pairs, Longest),
    limit(10, distinct(Code, ( member(_-Task, Longest), is_step(Task), task_code(Task, Code),
                               sequence_around(Task, _, _, _, _) ))).

can_overlap(Parts, Ones, Others) :-
    maplist(actions_of, [Ones, Others], [Own, Rivals]),
    (   Parts == declared
    ->  Own \== [],
        Rivals \== [],
        forall(( member(Action, Own) ; member(Action, Rivals) ), part_used(Action, _)),
        \+ ( member(A, Own), member(B, Rivals), part_used(A, Part), part_used(B, Part) ),
        maplist(time_taken, [Ones, Others], [One, Other]),
        root_task(Root),
        time_taken([Root], Whole),
        min(One, Other) >= Whole / 5
    ;   true
    ),
    forall(( member(A, Own), member(B, Rivals) ), independent(A, B)),
    \+ ( ( member(Step, Ones) ; member(Step, Others) ), is_check(Step) ).

actions_of(Tasks, Actions) :-
    findall(Action,
            limit(12, distinct(Step, ( member(Task, Tasks), within(Action, Task),
                                       action_task(Action), task_step(Action, Step) ))),
            Actions).
