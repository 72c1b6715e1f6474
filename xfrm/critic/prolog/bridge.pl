:- module(xfrm_bridge, [xfrm_request/2]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(answers).
:- use_module(diagnosis).
:- use_module(explanation).
:- use_module(guard).
:- use_module(loading).
:- use_module(proposals).
:- use_module(queries).
:- use_module(record).
:- use_module(rulebook).
:- use_module(stories).
:- use_module(testing).

% Every module inherits from `user`, so content files need no imports.
:- user:use_module(bugs), user:use_module(tasks), user:use_module(time).
:- user:use_module(diagnosis, [diagnosed_as/2]).
:- user:use_module(testing, [in_scenario/2, diagnosed/2, rewritten/3]).

% A content file may export one of these names too. The general taxonomy therefore imports them
% itself, as `xfrm(causes)`.
:- user:use_module(causes), user:use_module(editing), user:use_module(means),
   user:use_module(trees).
:- prolog_load_context(directory, Here), assertz(user:file_search_path(xfrm, Here)).

/** <module> The border with Python

A request crosses once as a term, and its answer once as JSON.
*/

:- dynamic serving/0.
:- at_halt(( serving -> cancel_halt('xfrm is running') ; true )).

%!  xfrm_request(+Request, -Json) is det.
%   Json is a string, since pyswip never lets go of an atom.

xfrm_request(Request, Json) :-
    setup_call_cleanup(
        ( assertz(serving), set_output(user_error) ),   % standard output belongs to the report
        catch(( answer(Request, Result), Answer = answer(Result) ), Error, refused(Error, Answer)),
        retractall(serving)),
    with_output_to(string(Json), write_json(Answer)).

refused(Error, Error) :-
    Error = refusal(_, _, _, _),
    !.
refused(Error, refusal(Text, "", 0, "")) :-
    message_text(Error, Text).

answer(start, Version) :-
    set_stream(user_error, alias(user_output)),
    open_string("", Nothing),
    set_stream(Nothing, alias(user_input)),
    set_input(Nothing),
    set_prolog_flag(stack_limit, 1073741824),
    current_prolog_flag(version, Version).
answer(rulebook(Files, Deferred, Foreign, Users), Problems) :-
    note_users_files(Users),
    nb_setval(xfrm_inference_limit, 20_000_000),
    load_rulebook(Files, Deferred, Foreign, Problems).
answer(outputs, Outputs) :-
    findall([Name, File, Line, Input, Output],
            ( written_(File, Line, Clause, _), rule_output(Clause, Name, Input, Output) ),
            Outputs).
answer(tests(File, Text), Results) :-
    run_test_file(File, Text, Results).
answer(catalogue(Whole), [Models, Rules]) :-
    ( Whole == true -> need_deferred ; true ),
    findall([Name, Parent, Cause, File, Line],
            ( model_(Parent, Name, _, _, who(_, _, File, Line)),
              ( cause_(Name, Cause) -> true ; Cause = "" )
            ),
            Models),
    findall([Name, Model, File, Line], rule_(Model, _, who(_, Name, File, Line)), Rules).
answer(signs, Signs) :-
    findall(Sign, needed_sign(Sign), Signs).
answer(forget_code, done) :-
    forget_code.
answer(about(Facts, Question), Answer) :-
    load_record(Facts),
    question(Question, Answer).

question(diagnoses(Refine), Reports) :-
    diagnoses(failures, Refine, Diagnoses),
    maplist(report, Diagnoses, Reports).
question(kinds, Reports) :-
    diagnoses(failures, false, Diagnoses),
    findall([Models, Bug, Refinement],
            ( member(diagnosis(Path, _), Diagnoses),
              report(diagnosis(Path, []), [Models, _, Bugs, _, _, Refinement]),
              last(Bugs, Bug)
            ),
            Reports).
question(story(Models, Task), [Culprit, Words]) :-
    diagnoses(failures, Diagnoses),
    once(( member(diagnosis(Path, _), Diagnoses),
           pairs_keys(Path, Models),
           last(Path, _-bug(Task, _, _, _)) )),
    blame(Path, Culprit),
    story(Path, Words).
question(proposals(SpeedUps, Reach), Proposals) :-
    (   Reach == own
    ->  own_rules_need_experiments(Refine)
    ;   Refine = true
    ),
    diagnoses(waste(SpeedUps), Refine, Diagnoses),
    proposals(Diagnoses, Reach, Proposals).
question(lacks, Lacks) :-
    need_deferred,
    diagnoses(waste(false), Diagnoses),
    findall([Bug, Culprit, Words],
            ( member(diagnosis(Path, _), Diagnoses),
              \+ has_own_rule(Path),
              lack(Path, Words),
              blame(Path, Culprit),
              last(Path, _-Bug)
            ),
            Lacks).
question(tree_flaws, Flaws) :-
    tree_flaws(Diagnoses),
    findall([Model, Title, File, Line, Words],
            ( member(diagnosis(Path, _), Diagnoses),
              last(Path, Model-bug(_, flaw(Node, _), _, _)),
              xfrm_trees:node_title(Node, Title),
              xfrm_trees:node_source(Node, File:Line),
              story(Path, Words)
            ),
            Flaws).
question(caveats, Caveats) :-
    caveats(Caveats).
question(proofs, Proofs) :-
    proofs(Proofs).
question(why(Name), Verdicts) :-
    need_deferred,
    why(Name, Verdicts).
question(ask(Text, Most), Rows) :-
    query(Text, Most, Rows).

%   The output as far as the clause spells it out, in its head or by `=` in its condition.

rule_output(Clause, Name, Input, Output) :-
    head_body(Clause, rule(Name, _, _, Input, Output), Body),
    (   nonvar(Output)
    ->  true
    ;   sub_term(Goal, Body),
        subsumes_term(_ = _, Goal),
        arg(1, Goal, Left),
        Left == Output,
        arg(2, Goal, Output)
    ).

report(diagnosis(Path, Evidence), [Models, Cause, Bugs, Facts, Length, Refinement]) :-
    pairs_keys_values(Path, Models, AllBugs),
    list_to_set(AllBugs, Bugs),
    reverse(Models, LeafFirst),
    (   member(Model, LeafFirst),
        cause_(Model, Cause)
    ->  true
    ;   Cause = unknown
    ),
    list_to_set(Evidence, Facts),
    general_part(Models, General),
    length(General, Length),
    last(General, Leaf),
    (   General \== Models
    ->  blame(Path, Refinement)
    ;   model_(Leaf, _, experimental, _, _)
    ->  Refinement = open
    ;   Refinement = closed
    ).

%   The models of a path that come before the first experimental one.

general_part(Models, General) :-
    (   append(Front, [Parent, Model|_], Models),
        model_(Parent, Model, experimental, _, _)
    ->  append(Front, [Parent], General)
    ;   General = Models
    ).
