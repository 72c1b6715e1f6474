:- module(xfrm_loading,
          [ load_text/3, unload_all_but/1, listening/2, noting/1, problems/1, head_body/3,
            written_/4
          ]).
:- use_module(library(lists)).
:- use_module(guard).

/** <module> Loading users' Prolog, and hearing everything that is wrong with it

Each file gets a module of its own, so that helpers never clash. What a file exports with
module/2, every other file can call.
*/

:- meta_predicate listening(+, 0), noting(0).
:- dynamic
    written_/4,                 % File, Line, a model or a rule as written, its variables' names
    source/2,                   % the name that Prolog knows a loaded file by; File
    yielded/1,                  % Home:Export, for a built-in whose name a content file has taken
    loading/1,                  % File
    said/2.                     % error or warning, a refusal

%!  unload_all_but(+Kept:list) is det.
%   Kept names the files that stay.

unload_all_but(Kept) :-
    forall(( source(Source, File), \+ memberchk(File, Kept) ),
           ( retract(source(Source, File)), unload_file(Source) )),
    forall(retract(yielded(Home:Export)), ( abolish(user:Export), user:import(Home:Export) )),
    forall(( clause(written_(File, _, _, _), true, Fact), \+ memberchk(File, Kept) ), erase(Fact)),
    retractall(said(_, _)).

%!  load_text(+File, +Text, -Module) is det.

load_text(File, Text, Module) :-
    gensym(xfrm_file_, Private),
    atomic_list_concat([File, '#', Private], Source),   % Prolog ties a name to one module for good
    assertz(source(Source, File)),
    setup_call_cleanup(
        ( open_string(Text, Stream), set_stream(Stream, file_name(Source)) ),
        listening(File, guarded(who(the, file, File, 0), load_stream(Private:Source, Stream))),
        close(Stream)),
    (   source_file_property(Source, module(Module)),
        module_property(Module, class(user))
    ->  module_property(Module, exports(Exports)),
        forall(member(Export, Exports), noting(share(File, Module:Export)))
    ;   Module = Private
    ).

%   Files that were written before these modules existed may use their names, so those give way.

share(File, Module:Export) :-
    (   Export = Name/Arity,
        functor(Head, Name, Arity),
        predicate_property(user:Head, imported_from(Home)),
        memberchk(Home, [xfrm_causes, xfrm_editing, xfrm_means, xfrm_trees])
    ->  abolish(user:Export),           % of an import, this only removes the link
        assertz(yielded(Home:Export))
    ;   true
    ),
    catch(user:import(Module:Export),
          error(permission_error(_, _, _), _),
          refuse(who(the, export, File, 1), "~q is defined elsewhere already"-[Export],
                 "give it another name")).

load_stream(Source, Stream) :-
    style_check(-discontiguous),
    load_files(Source, [stream(Stream), redefine_module(true), silent(true)]).

%!  listening(+File, :Goal) is det.
%   Call Goal. Whatever Prolog would print as a warning or an error is a problem in File.

listening(File, Goal) :-
    setup_call_cleanup(asserta(loading(File), Ref), noting(Goal), erase(Ref)).

%!  noting(:Goal) is det.
%   Call Goal, and keep a refusal as a problem.

noting(Goal) :-
    Refusal = refusal(_, _, _, _),
    ignore(catch(Goal, Refusal, assertz(said(error, Refusal)))).

%!  problems(-Problems:list(pair)) is det.
%   Take the problems so far, as Kind-Refusal.

problems(Problems) :-
    findall(Kind-Refusal, retract(said(Kind, Refusal)), Problems).

%!  head_body(+Clause, ?Head, -Body) is semidet.
%   A fact's body is `true`.

head_body((Own :- Body), Head, Body) :-
    !,
    Head = Own.
head_body(Head, Head, true).

:- multifile user:message_hook/3, user:term_expansion/2.

user:message_hook(Term, _, _) :-
    loading(_),
    memberchk(Term, [inference_limit_exceeded, unhandled_exception(inference_limit_exceeded)]),
    throw(inference_limit_exceeded).
user:message_hook(Term, Kind, _) :-
    once(loading(File)),
    memberchk(Kind, [error, warning]),
    message_text(Term, Message),
    (   message_line(Term, Line)
    ->  true
    ;   Line = 0
    ),
    once(message_hint(Term, Hint)),
    assertz(said(Kind, refusal(Message, File, Line, Hint))).

message_line(error(syntax_error(_), stream(_, Line, _, _)), Line).
message_line(error(syntax_error(_), file(_, Line, _, _)), Line).
message_line(_, Line) :-
    source_location(_, Line).

message_hint(error(syntax_error(_), _), "look for a missing comma, bracket or full stop").
message_hint(singletons(_, _), "check the spelling, or start the name with _").
message_hint(_, "").

%   A second module of one name would wipe out the first, so it gets another name.

user:term_expansion((:- module(Name, Exports)), (:- module(Unused, Exports))) :-
    prolog_load_context(source, Source),
    source(Source, _),
    is_taken(Name),
    gensym(xfrm_module_, Unused).
user:term_expansion(Clause, _) :-
    once(loading(File)),
    head_body(Clause, Head, _),
    compound(Head),
    compound_name_arity(Head, Name, _),
    memberchk(Name, [failure_model, rule]),
    source_location(_, Line),
    prolog_load_context(variable_names, Names),
    assertz(written_(File, Line, Clause, Names)),
    fail.

%   A module keeps its file's name after it is unloaded, but is free then.

is_taken(Module) :-
    atom(Module),
    module_property(Module, file(Source)),
    (   sub_atom(Source, _, _, _, '#xfrm_file_')
    ->  source(Source, _)
    ;   true
    ).
