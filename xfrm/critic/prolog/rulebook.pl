:- module(xfrm_rulebook,
          [ load_rulebook/2,
            model_/5, rule_/3, hook_/3, cause_/2, speed_up_/1
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(guard).

/** <module> Loading, checking and indexing content files

Each file gets a module of its own, so that helpers never clash. What a file exports with
module/2, every other file can call.
*/

:- dynamic
    model_/5,                   % Parent, Name, specific or fallback, Clause, Who
    rule_/3,                    % Model, Clause, Who
    hook_/3,                    % bug or waste, Clause, Who
    cause_/2,                   % Model, Cause
    speed_up_/1,                % Model
    loaded/2,                   % File, Module
    source/1,                   % the name that Prolog knows a loaded file by
    loading/1,                  % File
    said/4.                     % error or warning, Message, File, Line

%!  load_rulebook(+Files:list(pair), -Warnings) is det.
%   Replace the rulebook by these Path-Text pairs. A later file's models are tried first.

load_rulebook(Files, Warnings) :-
    retractall(loaded(_, _)),
    forall(retract(source(Source)), unload_file(Source)),
    forall(member(Head, [ model_(_,_,_,_,_), rule_(_,_,_), hook_(_,_,_), cause_(_,_),
                          speed_up_(_), said(_,_,_,_) ]),
           retractall(Head)),
    maplist(load, Files),
    findall(File-Module, loaded(File, Module), Loaded),
    reverse(Loaded, LatestFirst),
    maplist(index, LatestFirst),
    check_names,
    maplist(check_calls, Loaded),
    findall([Message, File, Line], said(warning, Message, File, Line), Warnings).

load(File-Text) :-
    gensym(xfrm_file_, Private),
    atomic_list_concat([File, '#', Private], Source),   % Prolog ties a name to one module for good
    assertz(source(Source)),
    setup_call_cleanup(
        ( open_string(Text, Stream), set_stream(Stream, file_name(Source)), assertz(loading(File)) ),
        guarded(who(file, File, File, 0), load_stream(Private:Source, Stream)),
        ( retractall(loading(_)), close(Stream) )),
    (   source_file_property(Source, module(Module))
    ->  module_property(Module, exports(Exports)),
        forall(member(Export, Exports), user:import(Module:Export))
    ;   Module = Private
    ),
    assertz(loaded(File, Module)),
    (   said(error, Message, _, Line)
    ->  throw(refusal(Message, File, Line, "fix the clause that ends on or after this line"))
    ;   true
    ).

load_stream(Source, Stream) :-
    style_check(-discontiguous),
    load_files(Source, [stream(Stream), redefine_module(true), silent(true)]).

% Prolog would print these and carry on without the clause.
:- multifile user:message_hook/3.
user:message_hook(inference_limit_exceeded, _, _) :-
    loading(_),
    throw(inference_limit_exceeded).
user:message_hook(Term, Kind, _) :-
    loading(File),
    memberchk(Kind, [error, warning]),
    message_text(Term, Message),
    (   message_line(Term, Line)
    ->  true
    ;   Line = 0
    ),
    assertz(said(Kind, Message, File, Line)).

message_line(error(syntax_error(_), stream(_, Line, _, _)), Line).
message_line(error(syntax_error(_), file(_, Line, _, _)), Line).
message_line(_, Line) :-
    source_location(_, Line).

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
    forall(member(_-Indexing, AsWritten), ignore(Indexing)).

index_clause(Head, Body, File, Clause) :-
    (   Head = failure_model(Name, Parents, _)
    ;   Head = failure_model(Name, Parents, _, _)
    ),
    who('failure model', Name, File, Clause, Who),
    (   Body == true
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
    functor(Head, Hook, 1),
    memberchk(Hook, [bug, waste]),
    who(specification, Hook/1, File, Clause, Who),
    assertz(hook_(Hook, Clause, Who)).
index_clause(cause(Model, Cause), true, _, _) :-
    assertz(cause_(Model, Cause)).
index_clause(speed_up(Model), true, _, _) :-
    assertz(speed_up_(Model)).
index_clause(Head, _, File, Clause) :-
    functor(Head, Name, Arity),
    memberchk(Name-Usage, [ rule-"rule(Name, Model, Bug, Task:Input, Output)",
                            failure_model-"failure_model(Name, Parent, Bug)" ]),
    who(this, Name, File, Clause, Who),
    string_concat("write ", Usage, Hint),
    refuse(Who, "has ~d arguments"-[Arity], Hint).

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
known_model(Name) :-
    model_(_, Name, _, _, _).

check_names :-
    forall(( model_(Model, _, _, _, Who) ; rule_(Model, _, Who) ),
           (   known_model(Model)
           ->  true
           ;   findall(Known, known_model(Known), Models),
               refuse(Who, "names an unknown failure model, ~q"-[Model], nearest(Model, Models))
           )),
    forall(model_(Parent, Name, _, _, Who),
           (   above(Name, Parent, [])
           ->  refuse(Who, "is its own ancestor"-[], "give it another parent")
           ;   true
           )).

above(Model, Model, _).
above(Upper, Model, Seen) :-
    \+ memberchk(Model, Seen),
    model_(Parent, Model, _, _, _),
    above(Upper, Parent, [Model|Seen]).

check_calls(File-Module) :-
    forall(( own_clause(Module, Head, Body, Clause), undefined(Module, Body, Goal) ),
           refuse_call(File, Module, Head, Clause, Goal)).

refuse_call(File, Module, Head, Clause, Goal) :-
    (   ( model_(_, _, _, Clause, Who) ; rule_(_, Clause, Who) )
    ->  true
    ;   functor(Head, Caller, CallerArity),
        who(predicate, Caller/CallerArity, File, Clause, Who)
    ),
    functor(Goal, Name, Arity),
    format(atom(Called), "~w/~w", [Name, Arity]),
    findall(Known,
            ( member(Home, [Module, user]),
              current_predicate(Home:N/A),
              format(atom(Known), "~w/~w", [N, A])
            ),
            Predicates),
    refuse(Who, "calls ~w, which is not defined"-[Called], nearest(Called, Predicates)).

%   undefined(+Module, +Body, -Goal): Body calls Goal, also through meta-predicates.

undefined(Module, Body, Goal) :-
    callable(Body),
    (   Body = Other:Inner
    ->  atom(Other),
        undefined(Other, Inner, Goal)
    ;   Body = _^Inner
    ->  undefined(Module, Inner, Goal)
    ;   predicate_property(Module:Body, defined)
    ->  predicate_property(Module:Body, meta_predicate(Modes)),
        arg(Index, Modes, Mode),
        memberchk(Mode, [0, ^]),
        arg(Index, Body, Inner),
        undefined(Module, Inner, Goal)
    ;   Goal = Body
    ).
