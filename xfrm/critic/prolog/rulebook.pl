:- module(xfrm_rulebook,
          [ load_rulebook/4, note_users_files/1, users_/1, need_deferred/0,
            must_be_known/2, needed_sign/1, own_rules_need_experiments/1,
            model_/5, rule_/3, hook_/3, cause_/2, speed_up_/1, general_/1, for_trees_/1, trait_/2
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(solution_sequences)).
:- use_module(calls).
:- use_module(guard).
:- use_module(loading).

/** <module> Indexing and checking the failure models and rules
*/

:- dynamic
    model_/5,                   % Parent, Name, specific or fallback or experimental, Clause, Who
    rule_/3,                    % Model, Clause, Who
    hook_/3,                    % the name of its predicate, such as bug; Clause, Who
    cause_/2,                   % Model, Cause
    speed_up_/1,                % Model
    signs_/2,                   % File, Signs
    experimental_/1,            % File
    users_/1,                   % File, which does not ship with xfrm
    general_/1,                 % File, whose rules are for any world
    for_trees_/1,               % File, whose general rules are for behaviour trees alone
    trait_/2,                   % the name of a general rule; slip, last_resort or saves_time
    refining_rule_/0,           % a world's own rule is filed under an experimental model
    deferred_/1,                % Path-Text pairs
    kept_/2,                    % File, Module: those of them that are loaded
    complete_/0,                % and they are indexed
    mention/2.                  % Model, Who

%!  load_rulebook(+Files:list(pair), +Deferred:list(pair), +Foreign, -Problems) is det.
%   Replace the rulebook by these Path-Text pairs. A later file's models are tried first. Foreign
%   lists the models of other worlds: naming one is no mistake, though it does nothing here.
%
%   The Deferred files are large, hold only general rules, and are the same for most rulebooks. So
%   they load when they are first needed, and stay loaded.

load_rulebook(Files, Deferred, Foreign, Problems) :-
    (   deferred_(Deferred)
    ->  true
    ;   maplist(retractall, [deferred_(_), kept_(_, _)]),
        assertz(deferred_(Deferred))
    ),
    findall(File, kept_(File, _), Kept),
    unload_all_but(Kept),
    forall(member(Head, [ model_(_,_,_,_,_), rule_(_,_,_), hook_(_,_,_), cause_(_,_),
                          speed_up_(_), signs_(_,_), experimental_(_), refining_rule_,
                          general_(_), for_trees_(_), trait_(_,_), mention(_,_), complete_ ]),
           retractall(Head)),
    findall(File-Module, ( member(File-Text, Files), load_text(File, Text, Module) ), Loaded),
    reverse(Loaded, LatestFirst),
    maplist(index, LatestFirst),
    check_names(Foreign),
    note_refining_rules,
    maplist(check_calls, Loaded),
    problems(Problems).

%!  note_users_files(+Files:list) is det.

note_users_files(Files) :-
    retractall(users_(_)),
    forall(member(File, Files), assertz(users_(File))).

%!  need_deferred is det.
%   Complete the rulebook.

need_deferred :-
    (   complete_
    ->  true
    ;   deferred_(Deferred),
        forall(( member(File-Text, Deferred), \+ kept_(File, _) ),
               ( load_text(File, Text, Module), assertz(kept_(File, Module)) )),
        forall(kept_(File, Module), index(File-Module)),
        assertz(complete_)
    ).

own_clause(Module, Head, Body, Clause) :-
    current_predicate(_, Module:Head),
    \+ predicate_property(Module:Head, imported_from(_)),
    clause(Module:Head, Body, Clause).

who(What, Name, File, Clause, who(What, Name, File, Line)) :-
    (   clause_property(Clause, line_count(Line))
    ->  true
    ;   Line = 0
    ).

index(File-Module) :-
    findall(Line-index_clause(Head, Body, File, Clause),
            ( own_clause(Module, Head, Body, Clause), who(_, _, _, Clause, who(_, _, _, Line)) ),
            Clauses),
    keysort(Clauses, AsWritten),
    forall(member(_-Indexing, AsWritten), noting(Indexing)).

%   The first clause that fits is taken. The last two catch mistakes.

index_clause(Head, Body, File, Clause) :-
    (   Head = failure_model(Name, Parents, _)
    ;   Head = failure_model(Name, Parents, _, _)
    ),
    who('failure model', Name, File, Clause, Who),
    (   experimental_(File)
    ->  Rank = experimental
    ;   Body == true
    ->  Rank = fallback
    ;   Rank = specific
    ),
    names(Who, [Name], _),
    names(Who, Parents, Each),
    forall(member(Parent, Each), assertz(model_(Parent, Name, Rank, Clause, Who))).
index_clause(rule(Name, Models, _, _, _), _, File, Clause) :-
    who(rule, Name, File, Clause, Who),
    names(Who, [Name], _),
    names(Who, Models, Each),
    forall(member(Model, Each), assertz(rule_(Model, Clause, Who))).
index_clause(Head, _, File, Clause) :-
    functor(Head, Hook, Arity),
    memberchk(Hook/Arity, [bug/1, waste/1, tree_flaw/1, unknowable/2]),
    who(specification, Hook/Arity, File, Clause, Who),
    assertz(hook_(Hook, Clause, Who)).
index_clause(Head, _, File, Clause) :-
    functor(Head, Hook, 3),
    memberchk(Hook, [failure_blame, failure_story, failure_lack]),
    arg(1, Head, Model),
    who(Hook, Model, File, Clause, Who),
    names(Who, [Model], _),
    assertz(hook_(Hook, Clause, Who)),
    assertz(mention(Model, Who)).
index_clause(experimental_models, true, File, _) :-
    assertz(experimental_(File)).
index_clause(general_rules, true, File, _) :-
    assertz(general_(File)).
index_clause(tree_rules, true, File, _) :-
    assertz(for_trees_(File)).
index_clause(Head, true, File, _) :-
    general_(File),
    member(Trait, [slip, last_resort, saves_time]),
    Head =.. [Trait, Rule],
    assertz(trait_(Rule, Trait)).
index_clause(cause(Model, Cause), true, File, Clause) :-
    who('the cause of', Model, File, Clause, Who),
    names(Who, [Model, Cause], _),
    Causes = [imperfect_sensing, imperfect_control, wrong_world_model, other_tasks],
    (   memberchk(Cause, Causes)
    ->  assertz(cause_(Model, Cause)),
        assertz(mention(Model, Who))
    ;   refuse(Who, "is not one of the four causes"-[], nearest(Cause, Causes))
    ).
index_clause(speed_up(Model), true, _, _) :-
    assertz(speed_up_(Model)).
index_clause(bug_signs(Listed), true, File, Clause) :-
    who(this, bug_signs, File, Clause, Who),
    names(Who, Listed, Signs),
    Known = [missed_goal, fine, violation, failed_task, own_initiative],
    (   member(Sign, Signs),
        \+ memberchk(Sign, Known)
    ->  refuse(Who, "names an unknown sign, ~q"-[Sign], nearest(Sign, Known))
    ;   assertz(signs_(File, Signs))
    ).
index_clause(Head, _, File, Clause) :-
    functor(Head, Name, Arity),
    memberchk(Name-Usage, [ rule-"rule(Name, Model, Bug, Task:Input, Output)",
                            failure_model-"failure_model(Name, Parent, Bug)" ]),
    who(this, Name, File, Clause, Who),
    string_concat("write ", Usage, Hint),
    refuse(Who, "has ~d arguments"-[Arity], Hint).
index_clause(Head, _, File, Clause) :-
    functor(Head, Name, Arity),
    member(Meant/Arity, [rule/5, failure_model/3, failure_model/4]),
    is_slip(Name, Meant),
    who('the predicate', Name/Arity, File, Clause, Who),
    refuse(Who, "is nothing that xfrm calls"-[], nearest(Name, [Meant])).

%   The same letters in another order, or with one more or less.

is_slip(Name, Meant) :-
    letters(Name, A),
    letters(Meant, B),
    once(( A == B ; select(_, A, B) ; select(_, B, A) )).

letters(Name, Sorted) :-
    atom_codes(Name, Codes),
    msort(Codes, Sorted).

%!  needed_sign(-Sign) is nondet.
%   A run with this sign may have a bug. It is `any` for a file that has bug/1 and no bug_signs/1.

needed_sign(Sign) :-
    hook_(bug, _, who(_, _, File, _)),
    (   signs_(File, _)
    *-> signs_(File, Signs),
        member(Sign, Signs)
    ;   Sign = any
    ).

%!  own_rules_need_experiments(-Answer:boolean) is det.
%   Whether a rule that is not general is filed under an experimental model, or below one.

own_rules_need_experiments(Answer) :-
    (   refining_rule_
    ->  Answer = true
    ;   Answer = false
    ).

note_refining_rules :-
    (   distinct(Model, ( rule_(Model, _, who(_, _, File, _)), \+ general_(File) )),
        above(Upper, Model, []),
        model_(_, Upper, experimental, _, _)
    ->  assertz(refining_rule_)
    ;   true
    ).

%!  must_be_known(+What, ?Name) is det.
%   Refuse a `model` or a `rule` whose name is given and is not in the rulebook.

must_be_known(What, Name) :-
    ( What == rule -> need_deferred ; true ),
    findall(Known, known(What, Known), Names),
    (   ( var(Name) ; memberchk(Name, Names) )
    ->  true
    ;   format(string(Message), "no ~w is named ~q", [What, Name]),
        throw(refusal(Message, "", 0, nearest(Name, Names)))
    ).

known(model, Name) :-
    known_model(Name).
known(rule, Name) :-
    rule_(_, _, who(_, Name, _, _)).

names(Who, OneOrMore, Names) :-
    (   is_list(OneOrMore)
    ->  Names = OneOrMore
    ;   Names = [OneOrMore]
    ),
    (   maplist(atom, Names)
    ->  true
    ;   refuse(Who, "needs atoms as names"-[], "start each name with a small letter")
    ).

known_model(failure).
known_model(inefficiency).
known_model(flawed_tree).
known_model(Name) :-
    model_(_, Name, _, _, _).

check_names(Foreign) :-
    forall(( model_(Model, _, _, _, Who) ; rule_(Model, _, Who) ; mention(Model, Who) ),
           (   ( known_model(Model) ; memberchk(Model, Foreign) )
           ->  true
           ;   findall(Known, known_model(Known), Models),
               Message = "names an unknown failure model, ~q"-[Model],
               noting(refuse(Who, Message, nearest(Model, Models)))
           )),
    forall(model_(Parent, Name, _, _, Who),
           (   above(Name, Parent, [])
           ->  noting(refuse(Who, "is its own ancestor"-[], "give it another parent"))
           ;   true
           )).

above(Model, Model, _).
above(Upper, Model, Seen) :-
    \+ memberchk(Model, Seen),
    model_(Parent, Model, _, _, _),
    above(Upper, Parent, [Model|Seen]).

check_calls(File-Module) :-
    forall(( own_clause(Module, Head, Body, Clause), undefined(Module, Body, Goal) ),
           ( caller(File, Head, Clause, Who), noting(refuse_call(Who, Module, Goal)) )).

caller(File, Head, Clause, Who) :-
    (   ( model_(_, _, _, Clause, Who) ; rule_(_, Clause, Who) )
    ->  true
    ;   functor(Head, Name, Arity),
        who(predicate, Name/Arity, File, Clause, Who)
    ).
