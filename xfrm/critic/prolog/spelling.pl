:- module(xfrm_spelling, [respelled_event/2, respelled_outcome/2, respelled_tests/2]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(occurs)).
:- use_module(library(terms)).

/** <module> The spellings of events and of failures' kinds

A record spells both with underscores, and an event without arguments as an atom. Rules and queries
may also write `'uv-exposure'` or `uv_exposure()`.
*/

%!  respelled_event(?Written, -Event) is det.
%   Event is Written as a record spells it. The two share their variables.

respelled_event(Written, Event) :-
    (   compound(Written)
    ->  compound_name_arguments(Written, Given, Arguments),
        respelled_name(Given, Name),
        Event =.. [Name|Arguments]
    ;   respelled_name(Written, Event)
    ).

%!  respelled_outcome(?Written, -Outcome) is det.
%   The same for the kind in a task's outcome or a bug's complaint.

respelled_outcome(Written, Outcome) :-
    (   compound(Written),
        compound_name_arguments(Written, Head, [Given|Rest]),
        nonvar(Given),
        memberchk(Head, [failed, aborted])
    ->  respelled_name(Given, Kind),
        compound_name_arguments(Outcome, Head, [Kind|Rest])
    ;   Outcome = Written
    ).

respelled_name(Written, Name) :-
    (   ( integer(Written) ; atom(Written), sub_atom(Written, _, _, _, -) )
    ->  atomic_list_concat(Words, -, Written),
        atomic_list_concat(Words, '_', Name)
    ;   Name = Written
    ).

%!  respelled_tests(+Goal, -Respelled) is det.
%   Where Goal first gets an event or a kind into a variable, and then compares that with terms
%   that it spells out, Respelled has those terms as a record spells them.

respelled_tests(Goal, Respelled) :-
    term_variables(Goal, Variables),
    include(holds_name(Goal), Variables, Holders),
    (   Holders == []
    ->  Respelled = Goal
    ;   mapsubterms(respelled_test(Holders), Goal, Respelled)
    ).

holds_name(Goal, Variable) :-
    sub_term(Part, Goal),
    compound(Part),
    memberchk(Part, [occurs(_, _, _), occurs_during(_, _), failed(_), failed(_, _)]),
    arg(1, Part, First),
    First == Variable,
    !.

respelled_test(Holders, Test, Respelled) :-
    compound(Test),
    compound_name_arguments(Test, Name, [Variable, Written]),
    member(Holder, Holders),
    Holder == Variable,
    (   memberchk(Name, [=, ==, \=, \==])
    ->  respelled_event(Written, Term)
    ;   memberchk(Name, [member, memberchk]),
        is_list(Written),
        maplist(respelled_event, Written, Term)
    ),
    compound_name_arguments(Respelled, Name, [Variable, Term]).

:- multifile user:term_expansion/2.

%   The other expansions get their turn with the result, so that explanations show what runs.

user:term_expansion((Head :- Body), Clause) :-
    prolog_load_context(source, Source),
    sub_atom(Source, _, _, _, '#xfrm_file_'),
    respelled_tests(Body, Respelled),
    Respelled \== Body,
    (   user:term_expansion((Head :- Respelled), Clause)
    ->  true
    ;   Clause = (Head :- Respelled)
    ).
