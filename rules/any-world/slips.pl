:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).

/** <module> Small edits of the text, for the slips that no cause points straight at

They are tried on the steps that ran, from the failure backwards. Projection sorts them out.
*/

general_rules.

slip(other_number).
slip(other_argument).
slip(other_test).
slip(move_step).
last_resort(add_step).

%!  other_number
%   Change a number in a call, a test, a wait or a loop: by one, or to any round value near it.

rule(other_number, failure, Bug, Task:Code, Changed) :-
    suspect(Bug, Task),
    own_part(Bug, Task, Code, Old, New, Changed),
    number(Old),
    (   Old =\= 0,
        near(Old, New)
    ;   integer(Old),
        abs(Old) < 3,
        Old =\= 0,
        near(float(Old), New)
    ;   integer(Old),
        ( New is Old + 1 ; New is Old - 1 )
    ;   New is -Old,
        Old =\= 0
    ).
rule(other_number, failure, Bug, Task:_, Changed) :-
    suspect(Bug, Task),
    may_be_called_otherwise(Bug, Task),
    call_argument(Task, Parameter, Value),
    number(Value),
    Value =\= 0,
    \+ ( argument_code(Task, Parameter, Code), number(Code) ),
    (   argument_code(Task, Parameter, Code),
        \+ ( atom(Code), \+ local_variable(Task, Code) )
    ->  integer(Value),
        member(New, [Code + 1, Code - 1])
    ;   near(Value, New)            % a default, or a constant of the file
    ),
    with_argument(Task, Parameter, New, Changed).
rule(other_number, failure, Bug, Task:Code, Changed) :-
    suspect(Bug, Task),
    own_part(Bug, Task, Code, Range, Wider, Changed),
    compound(Range),
    compound_name_arguments(Range, range, Bounds),
    select(Bound, Bounds, New, Others),
    \+ number(Bound),
    member(New, [Bound + 1, Bound - 1]),
    compound_name_arguments(Wider, range, Others).
rule(other_number, failure, Bug, Task:Plan, Changed) :-
    suspect(Bug, Call),
    may_be_called_otherwise(Bug, Call),
    parent_task(Task, Call),
    head(Task, defplan),
    compound_name_arguments(Plan, defplan, [Name, Parameters|Body]),
    select([Parameter, Default], Parameters, [Parameter, New], Others),
    number(Default),
    near(Default, New),
    compound_name_arguments(Changed, defplan, [Name, Others|Body]).

%!  other_argument
%   Give a call another name, variable or constant, or swap two of its arguments.

rule(other_argument, failure, Bug, Task:Code, Changed) :-
    judged_by_goals,
    suspect(Bug, Task),
    may_be_called_otherwise(Bug, Task),
    (   compound_name_arguments(Code, Name, Arguments),
        swapped(Arguments, Swapped),
        compound_name_arguments(Changed, Name, Swapped)
    ;   call_argument(Task, Parameter, _),
        alternative(Task, Parameter, Other),
        once(as_code(Task, Other, New)),
        \+ ( is_literal(New), argument_code(Task, Parameter, Old), \+ is_literal(Old),
             \+ is_wanted(New) ),
        with_argument(Task, Parameter, New, Changed)
    ).

is_literal(Code) :-
    once(( string(Code) ; number(Code) )).

%   A variable is only replaced by a name that a failure has asked for.

is_wanted(Name) :-
    string(Name),
    task_outcome(_, failed(_, Details)),
    memberchk(_:Name, Details),
    \+ ( task_step(_, Step), compound(Step), arg(_, Step, Name) ).

swapped([A|Arguments], Swapped) :-
    (   select(B, Arguments, A, Others),
        \+ ( member(Keyword, [A, B]), Keyword = _:_ ),
        Swapped = [B|Others]
    ;   A = Key:One,
        select(OtherKey:Other, Arguments, OtherKey:One, Others),
        Swapped = [Key:Other|Others]
    ;   swapped(Arguments, Rest),
        Swapped = [A|Rest]
    ).

%!  other_test
%   Negate a test or a part of it, or change one of its operators.

rule(other_test, failure, Bug, Task:Code, Changed) :-
    judged_by_goals,
    suspect(Bug, Task),
    (   compound_name_arguments(Code, Head, [Test|Body]),
        memberchk(Head, [when, if, while, whenever, wait_for]),
        \+ can_stop(Body),
        opposite(Test, Opposite),
        compound_name_arguments(Changed, Head, [Opposite|Body])
    ;   own_part(Bug, Task, Code, Old, New, Changed),
        compound(Old),
        (   Old = not(New)
        ;   compound_name_arguments(Old, Operator, Operands),
            mistaken_for(Operator, Meant),
            compound_name_arguments(New, Meant, Operands)
        )
    ).

mistaken_for(Operator, Meant) :-
    member(Family, [[<, '<=', >, >=], [=, '!='], [and, or], [+, -], [*, /], [min, max]]),
    selectchk(Operator, Family, Others),
    member(Meant, Others).

%!  move_step
%   Move a step to another place in its sequence, or swap it with another.

rule(move_step, failure, Bug, Parent:_, Code) :-
    suspect(Bug, Task),
    \+ task_code(Task, achieve(_)),
    (   overtaken(Task, Parent, Code)
    ;   postponed(Task, Parent, Code)
    ;   exchanged(Task, Parent, Code)
    ).
rule(move_step, failure, Bug, Parent:_, Code) :-
    suspect(Bug, Task),
    task_code(Task, achieve(_)),
    \+ once(cut_set(Bug, [_|_])),      % or else it would only put the risky job last
    overtaken(Task, Parent, Code).

exchanged(Task, Parent, Code) :-
    \+ has_checked(Task),
    sequence_around(Task, Parent, Frame, Before, After),
    task_code(Task, Step),
    append([Next|Passed], [Later|Rest], After),
    \+ passes_check(Task, [Next|Passed]),
    append([Before, [Later, Next|Passed], [Step|Rest]], Steps),
    with_steps(Frame, Steps, Code).

%!  add_step
%   Add a call that the run never made, or a wait.

rule(add_step, failure, Bug, Task:Step, Code) :-
    judged_by_goals,
    findall(Site, limit(12, ( suspect(Bug, Site), task_step(Site, _) )), Sites),
    member(Rank, [1, 2]),
    member(Task, Sites),
    (   Rank == 1,
        tunable(60, 1, 4000, Pause),
        Call = wait(Pause)
    ;   unmade_call(Task, Rank, Made),
        once(calls(Task, [Made], [Call]))
    ),
    (   Code = seq(Call, Step)
    ;   task_outcome(Task, succeeded(_)),
        \+ gives_value(Task),
        \+ ( neighbour(Task, 1, Next), task_step(Next, _) ),
        Code = seq(Step, Call)
    ).

%   For each action or plan that never ran, its call with the likeliest arguments, or the next.

unmade_call(Task, Rank, Call) :-
    findall(Name-Step, ( possible_step(Task, Step), compound_name_arity(Step, Name, _) ), Pairs),
    pairs_keys(Pairs, Names),
    list_to_set(Names, Distinct),
    member(Name, Distinct),
    \+ ( task_step(_, Made), compound_name_arity(Made, Name, _) ),
    findall(Step, member(Name-Step, Pairs), Steps),
    nth1(Rank, Steps, Call).

%   One task for each step of the text: first those around the fault, and then from the last back.

suspect(Bug, Task) :-
    bug_task(Bug, Fault),
    (   failed_action(Bug, Start)
    ->  true
    ;   Start = Fault
    ),
    span(Bug, _, End),
    findall(Each, ( task(Each), span(Each, From, _), From =< End ), InOrder),
    reverse(InOrder, LatestFirst),
    limit(40, distinct(Source-Code,
                       ( ( within(Start, Task) ; member(Task, LatestFirst) ), is_step(Task),
                         task_source(Task, Source), task_code(Task, Code) ))).

%   The job's goals are not the plan's to change, and nor are the limits that a failed check got.

may_be_called_otherwise(Bug, Task) :-
    task_step(Task, _),
    \+ declarative_subtask(Task, _, Task),
    \+ ( task_outcome(Task, failed(_, _)), failed_by_check(Bug) ).

failed_by_check(Bug) :-
    (   failed_action(Bug, Action)
    ->  only_checks(Action)
    ;   bug_task(Bug, Task),
        head(Task, fail)
    ).

%   Changed is Task's code with New for Old, which is a part of its own and not of a step in it.

own_part(Bug, Task, Code, Old, New, Changed) :-
    (   task_step(Task, _)
    ->  may_be_called_otherwise(Bug, Task),
        compound_name_arguments(Code, Head, Arguments),
        one_part(Arguments, Old, New, Others),
        \+ is_list(Old),
        compound_name_arguments(Changed, Head, Others)
    ;   compound_name_arguments(Code, setv, [Name, Value])
    ->  one_part(Value, Old, New, Other),
        Changed = setv(Name, Other)
    ;   compound_name_arguments(Code, Head, [Subject|Body]),
        (   memberchk(Head, [when, if, while, whenever])
        ->  \+ can_stop(Body)
        ;   memberchk(Head, [wait, wait_for, retry, with_timeout, for, par_for, let])
        ),
        one_part(Subject, Old, New, Other),
        compound_name_arguments(Changed, Head, [Other|Body])
    ).
