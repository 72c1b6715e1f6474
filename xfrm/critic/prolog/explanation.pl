:- module(xfrm_explanation, [proofs/1, why/2, term_text/2]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(prolog_code)).
:- use_module(diagnosis).
:- use_module(guard).
:- use_module(loading).
:- use_module(proposals).
:- use_module(rulebook).
:- use_module(tasks).
:- use_module(time).

/** <module> Why a model or a rule fired, or did not

An explanation is a tree of `line(Kind, Text, File, Line, Children)`, where Kind is `yes`, `no`
or `plain`. Clauses are run again as they were written, one goal at a time.
*/

%!  proofs(-Proofs) is det.
%   For each failure, in the order of diagnoses/2: the clause that fired at each level.

proofs(Proofs) :-
    diagnoses(failures, Diagnoses),
    findall(Levels,
            ( member(diagnosis([_|Path], _), Diagnoses), maplist(level, Path, Levels) ),
            Proofs).

level(Model-Bug, Line) :-
    once(( model_(_, Model, _, Clause, Who), trial(Clause, Who, Bug, proved, Goals) )),
    Who = who(_, _, File, Number),
    (   Goals == []
    ->  Children = [line(plain, "no other model fits", "", 0, [])]
    ;   Children = Goals
    ),
    Line = line(yes, Model, File, Number, Children).

%!  why(+Name, -Verdicts) is det.
%   Each is Progress-Line, for one bug. Progress is higher the nearer Name came to firing.

why(Name, Verdicts) :-
    diagnoses(waste(true), Diagnoses),
    findall(Path, member(diagnosis(Path, _), Diagnoses), Paths),
    findall(Verdict, verdict(Name, Paths, Verdict), Verdicts).

verdict(Name, Paths, Verdict) :-
    Who = who(_, Name, File, Number),
    (   model_(Parent, Name, _, Clause, Who)
    ;   rule_(Parent, Clause, Who)
    ),
    (   member(Path, Paths),
        reached(Parent, Path, Bug, Next)
    *-> trial(Clause, Who, Bug, Result, Goals),
        outcome(Who, Result, Next, Progress, Kind, Words),
        format(string(Text), "~w ~w", [Name, Words]),
        term_line(plain, "on ", Bug, Subject),
        Verdict = Progress-line(Kind, Text, File, Number, [Subject|Goals])
    ;   format(string(Text), "~w was never tried: no bug was classed as ~w", [Name, Parent]),
        findall(Above, verdict(Parent, Paths, Above), Aboves),
        (   max_member(Nearest-Reason, Aboves)
        ->  Progress is Nearest - 10000,
            turning_point(Nearest, Reason, Reasons),
            Verdict = Progress-line(no, Text, File, Number, Reasons)
        ;   Verdict = -100000-line(no, Text, File, Number, [])
        )
    ).

%   Of the models above, only the one at which the bugs went another way is shown.

turning_point(Progress, Reason, Reasons) :-
    (   Progress >= 0
    ->  Reasons = [Reason]
    ;   Reason = line(_, _, _, _, Reasons)
    ).

%   After a descent, the fault starts again among the root's children.

reached(Model, Path, Bug, Next) :-
    append(_, [Upper-Outer|Rest], Path),
    (   Upper == Model,
        Bug = Outer,
        (   Rest = [Next-Bug|_]
        ->  true
        ;   Next = none
        )
    ;   Model == failure,
        Rest = [Next-Bug|_],
        Bug \== Outer
    ).

outcome(_, failed(Index), _, Index, no, "did not fire").
outcome(who(What, Name, _, _), proved, Next, Progress, Kind, Words) :-
    (   ( What == rule ; Next == Name )
    ->  Progress = 1001, Kind = yes, Words = "fired"
    ;   Progress = 1000, Kind = no,
        format(string(Words), "fits, but ~w is tried first and fits too", [Next])
    ).

%   trial(+Clause, +Who, +Bug, -Result, -Lines): Result is `proved` or `failed(GoalNumber)`.

trial(Clause, Who, Bug, Result, Lines) :-
    Who = who(_, Name, File, Number),
    clause(Module:Compiled, _, Clause),
    once(( written_(File, Number, Written, Names),
           parts(Written, Head, Goals),
           arg(1, Head, Name),
           Head =@= Compiled
         ; written_(File, Number, Written, Names),
           parts(Written, Head, Goals)
         )),
    copy_term(Head-Goals-Names, Source),
    Furthest = furthest(0, Names),
    (   arg(3, Head, Bug),
        guarded(Who, ( watch_inputs(Who, Head), run(Module, Goals, Names, Furthest) ))
    ->  Result = proved,
        proof_lines(Source, Names, Lines)
    ;   Furthest = furthest(Index, Bindings),
        Result = failed(Index),
        failure_lines(Module, Source, Index, Bindings, Lines)
    ).

parts((Head :- Body), Head, Goals) :-
    !,
    comma_list(Body, Goals).
parts(Head, Head, []).

watch_inputs(Who, Head) :-
    inputs(Head, Sites),
    maplist(match_when_known(Who), Sites).

inputs(Head, Sites) :-
    (   Head = rule(_, _, _, Input, _)
    ->  flatten([Input], Sites)
    ;   Sites = []
    ).

%   Furthest keeps, through backtracking, the last goal that was reached and the values then.

run(Module, Goals, Names, Furthest) :-
    prolog_current_choice(Choice),
    foldl(run_goal(Module, Names, Furthest, Choice), Goals, 1, _).

run_goal(Module, Names, Furthest, Choice, Goal, Index, Next) :-
    (   arg(1, Furthest, Reached),
        Index > Reached
    ->  copy_term_nat(Names, Bindings),
        nb_setarg(1, Furthest, Index),
        nb_setarg(2, Furthest, Bindings)
    ;   true
    ),
    (   Goal == !
    ->  prolog_cut_to(Choice)
    ;   call(Module:Goal)
    ),
    Next is Index + 1.

proof_lines(Source, Bindings, Lines) :-
    shown(Source, Bindings, Head-_),
    passed_lines(Source, Bindings, Proved),
    (   Head = rule(_, _, _, Input, Output)
    ->  term_line(plain, "input ", Input, In),
        term_line(plain, "output ", Output, Out),
        append(Proved, [In, Out], Lines)
    ;   Lines = Proved
    ).

failure_lines(_, _, 0, _, [line(no, "the bug does not match the clause's head", "", 0, [])]) :-
    !.
failure_lines(Module, Source, Index, Bindings, Lines) :-
    passed_lines(Source, Bindings, All),
    Before is Index - 1,
    length(Proved, Before),
    append(Proved, _, All),
    shown(Source, [], _-Written),
    nth1(Index, Written, Goal),
    findall(Detail, detail(Module, Source, Index, Goal, Bindings, Detail), Details),
    term_text(Goal, Text),
    append(Proved, [line(no, Text, "", 0, Details)], Lines).

%   What may explain a goal's failure: its variables' values, the code that came nearest to the
%   rule's input, and the events that there are.

detail(_, _, _, Goal, Bindings, Line) :-
    member(Name=Value, Bindings),
    nonvar(Value),
    once(( sub_term(Part, Goal), Part == '$VAR'(Name) )),
    format(string(Label), "~w = ", [Name]),
    term_line(plain, Label, Value, Line).
detail(Module, Source, Index, _, Bindings, Line) :-
    copy_term(Source, Head-Goals-Names),
    copy_term(Bindings, Names),
    nth1(Index, Goals, Goal),
    inputs(Head, Sites),
    findall(Unlikeness-(Pattern-Code),
            limit(500, ( catch(Module:Goal, _, fail),
                         member(Task:Pattern, Sites),
                         nonvar(Task),
                         task_code(Task, Code),
                         Code \= Pattern,
                         unlikeness(Pattern, Code, Unlikeness) )),
            Misses),
    keysort(Misses, [_-(Pattern-Code)|_]),
    term_text(Pattern, PatternText),
    format(string(Label), "it has answers, but the input ~w does not match ", [PatternText]),
    term_line(plain, Label, Code, Line).
detail(_, _, _, Goal, _, Line) :-
    compound(Goal),
    compound_name_arity(Goal, Name, _),
    memberchk(Name, [occurs, occurs_during]),
    findall(Kind/Arity, ( occurs(Event, _, _), functor(Event, Kind, Arity, _) ), Kinds),
    sort(Kinds, Distinct),
    term_line(plain, "the run's events are ", Distinct, Line).

%   How many letters the two names do not share.

unlikeness(Pattern, Code, Count) :-
    maplist([Term, Letters]>>( functor(Term, Name, _, _), format(chars(Letters), "~w", [Name]) ),
            [Pattern, Code], [One, Other]),
    subtract(One, Other, Missing),
    subtract(Other, One, Extra),
    append(Missing, Extra, Odd),
    length(Odd, Count).

%   The clause with its variables' values. Bugs and unbound variables keep their names.

shown(Source, Bindings, Head-Goals) :-
    copy_term(Source, Head-Goals-Names),
    copy_term_nat(Bindings, Values),
    maplist(show_variable(Values), Names).

show_variable(Values, Name=Variable) :-
    (   memberchk(Name=Value, Values),
        nonvar(Value),
        Value \= bug(_, _, _, _)
    ->  Variable = Value
    ;   Variable = '$VAR'(Name)
    ).

passed_lines(Source, Bindings, Lines) :-
    shown(Source, Bindings, _-Goals),
    shown(Source, [], _-Written),
    maplist(passed_line, Written, Goals, Lines).

passed_line(Written, Goal, Line) :-
    (   Written = (_ ; _)                       % values would make a choice unreadable
    ->  term_line(yes, "", Written, Line)
    ;   term_line(yes, "", Goal, Line)
    ).

term_line(Kind, Label, Term, line(Kind, Text, "", 0, [])) :-
    term_text(Term, Written),
    string_concat(Label, Written, Text).

%!  term_text(+Term, -Text) is det.
%   The term as Prolog would read it.

term_text(Term, Text) :-
    copy_term_nat(Term, Copy),
    term_variables(Copy, Variables),
    maplist(=('$VAR'('_')), Variables),
    format(string(Text), "~W",
           [Copy, [quoted(true), numbervars(true), spacing(next_argument), cycles(true)]]).
