:- module(xfrm_testing, [in_scenario/2, diagnosed/2, rewritten/3, run_test_file/3]).
:- use_module(library(lists)).
:- use_module(library(terms)).
:- use_module(diagnosis).
:- use_module(guard).
:- use_module(loading).
:- use_module(proposals).
:- use_module(record).
:- use_module(rulebook).
:- autoload(library(plunit), [current_test/5, run_tests/1]).

/** <module> Testing failure models and rules with plunit

A Scenario is a scenario's name or path, or `Name + "TOML"` with other values for some of its
top-level keys. Each is projected 30 times.
*/

:- meta_predicate in_scenario(+, 0).
:- dynamic seen/1, advice/1, trouble/1.

%!  in_scenario(+Scenario, :Goal) is semidet.
%   Goal holds in at least one projection of Scenario: a name, a path, or `Name + "TOML"`.

in_scenario(Scenario, Goal) :-
    (   Scenario = Name + Changes
    ->  true
    ;   Name = Scenario,
        Changes = ""
    ),
    between(0, 29, Number),
    reporting(( projection(Name, Changes, Number), Goal )),
    !.

%   plunit would print a refusal as a raw term.

reporting(Goal) :-
    Refusal = refusal(_, _, _, _),
    catch(Goal, Refusal, ( assertz(trouble(Refusal)), throw(Refusal) )).

%   Fails for a projection that repeats an earlier one.

projection(Name, Changes, Number) :-
    format(string(Asked), "~d~n~w~n~w", [Number, Name, Changes]),
    fetch(xfrm_projection, Asked, Facts),
    load_record(Facts).

%!  diagnosed(+Scenario, ?Model) is semidet.
%   In some projection of Scenario, a failure falls under Model.

diagnosed(Scenario, Model) :-
    reporting(must_be_known(model, Model)),
    in_scenario(Scenario, ( diagnosed_as(_, Found), note(Found), Found = Model )).

%!  rewritten(+Scenario, ?Rule, ?Output) is semidet.
%   In some projection of Scenario, Rule proposes Output in place of a step. A tunable number
%   has its first value.

rewritten(Scenario, Rule, Output) :-
    reporting(must_be_known(rule, Rule)),
    format(string(Advice), "xfrm explain SCENARIO ~w says why a rule does not fire", [Rule]),
    assertz(advice(Advice)),
    in_scenario(Scenario,
                ( diagnoses(waste(true), Diagnoses),
                  proposals(Diagnoses, filed, Proposals),
                  member(proposal(_, who(_, Name, _, _), Edits, _), Proposals),
                  member(_-Draft, Edits),
                  mapsubterms(first_value, Draft, Found),
                  note(Name:Found),
                  Name:Found = Rule:Output
                )).

first_value('#hole'(Start, _, _), Start).

note(Found) :-
    (   seen(Found)
    ->  true
    ;   assertz(seen(Found))
    ).

%!  run_test_file(+File, +Text, -Results) is det.
%   Results holds the file's own problems, and `[Name, Line, Complaints]` for each test.

run_test_file(File, Text, [Problems, Results]) :-
    use_module(user:library(plunit)),
    load_text(File, Text, _),
    problems(Problems),
    findall(Line-(Unit:Test), ( loaded_unit(Unit), current_test(Unit, Test, Line, _, _) ), Tests),
    findall([Name, Line, Complaints],
            ( member(Line-Test, Tests),
              format(string(Name), "~w", [Test]),
              run_test(File, Line, Test, Complaints)
            ),
            Results).

%   plunit remembers the units of unloaded files, and asking one for its tests can crash Prolog 9.0.

loaded_unit(Unit) :-
    plunit:current_unit(Unit, Module, _, _),
    predicate_property(Module:'unit test'(_, _, _, _), number_of_clauses(Count)),
    Count > 0.

run_test(File, Line, Test, Complaints) :-
    maplist(retractall, [seen(_), advice(_), trouble(_)]),
    nb_setval(xfrm_inference_limit, 200_000_000),
    nb_setval(xfrm_test_passed, false),
    listening(File, guarded(who(test, Test, File, Line), passes(Test))),
    problems(Problems),
    (   nb_getval(xfrm_test_passed, true)
    ->  Complaints = []
    ;   trouble(Refusal)
    ->  Complaints = [Refusal]
    ;   findall(Complaint, complaint(Problems, Complaint), Some),
        (   Some == []
        ->  Complaints = ["its goal is false"]
        ;   Complaints = Some
        )
    ).

complaint(_, Text) :-
    findall(Found, seen(Found), [First|Rest]),
    format(string(Text), "the scenario gave ~W",
           [[First|Rest], [quoted(true), spacing(next_argument)]]).
complaint(_, Text) :-
    advice(Text).
complaint(Problems, Text) :-
    member(_-refusal(Said, _, _, _), Problems),
    Said \== "",                    % version 10 ends a failed test with an empty message
    \+ string_concat(_, ": failed", Said),
    \+ is_summary(Said),
    (   sub_string(Said, Start, _, _, ": test ")       % after the place, which is told already
    ->  From is Start + 2,
        sub_string(Said, From, _, 0, Text)
    ;   Text = Said
    ).

is_summary(Said) :-
    split_string(Said, " ", "", [_, Tests, "failed"]),
    memberchk(Tests, ["test", "tests"]).

%   plunit's own report is thrown away. From version 9.1.5 on, plunit looks the standard streams up
%   with stream_property/2, which only finds a stream that also has an alias of its own.

passes(Test) :-
    stream_property(Error, alias(user_error)),
    setup_call_cleanup(
        ( open_null_stream(Null),
          set_stream(Null, alias(xfrm_null)),
          print_to(Null)
        ),
        run_tests(Test),
        ( print_to(Error),
          close(Null)
        )),
    nb_setval(xfrm_test_passed, true).

print_to(Stream) :-
    set_stream(Stream, alias(user_error)),
    set_stream(Stream, alias(user_output)).
