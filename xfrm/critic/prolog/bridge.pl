:- module(xfrm_bridge, [xfrm_request/2]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(diagnosis).
:- use_module(guard).
:- use_module(record).
:- use_module(rulebook).

% Every module inherits from `user`, so content files need no imports.
:- user:use_module(bugs), user:use_module(tasks), user:use_module(time).

/** <module> The border with Python

A request crosses once as a term, and its answer once as JSON. Terms within it are tagged:
`{"atom": Name}`, `{"functor": Name, "arguments": […]}`, or plain strings, numbers and lists.
*/

:- dynamic serving/0.
:- at_halt(( serving -> cancel_halt('xfrm is running') ; true )).

%!  xfrm_request(+Request, -Json) is det.

xfrm_request(Request, Json) :-
    setup_call_cleanup(
        assertz(serving),
        catch(( answer(Request, Result), Answer = answer(Result) ), Error, refused(Error, Answer)),
        retractall(serving)),
    with_output_to(atom(Json), write_json(Answer)).

refused(Error, Error) :-
    Error = refusal(_, _, _, _),
    !.
refused(Error, refusal(Text, "", 0, "")) :-
    message_text(Error, Text).

answer(start, Version) :-
    set_stream(user_error, alias(user_output)),     % standard output belongs to the report
    set_output(user_error),
    open_string("", Nothing),
    set_stream(Nothing, alias(user_input)),
    set_input(Nothing),
    set_prolog_flag(stack_limit, 268435456),
    current_prolog_flag(version, Version).
answer(rulebook(Files), Warnings) :-
    nb_setval(xfrm_inference_limit, 20_000_000),
    load_rulebook(Files, Warnings).
answer(catalogue, [Models, Rules]) :-
    findall([Name, Parent, Cause, File, Line],
            ( model_(Parent, Name, _, _, who(_, _, File, Line)),
              ( cause_(Name, Cause) -> true ; Cause = "" )
            ),
            Models),
    findall([Name, Model, File, Line], rule_(Model, _, who(_, Name, File, Line)), Rules).
answer(forget_code, done) :-
    forget_code.
answer(criticise(Facts, Wanted), [Reports, Proposals]) :-
    load_record(Facts),
    length(Facts, Size),
    Limit is 2_000_000 + 2000 * Size,
    nb_setval(xfrm_inference_limit, Limit),
    diagnoses(Wanted, Diagnoses),
    convlist(report, Diagnoses, Reports),
    (   Wanted == failures
    ->  Proposals = []
    ;   proposals(Diagnoses, Proposals)
    ).
answer(ask(Text), Rows) :-
    term_string(Goal, Text, [variable_names(Bindings)]),
    guarded(who(the, query, "", 0), findall(Bindings, user:Goal, Rows)).

report(diagnosis(Path, Evidence), [Models, Cause, Bugs, Facts]) :-
    Path = [failure-_|_],
    pairs_keys_values(Path, Models, AllBugs),
    list_to_set(AllBugs, Bugs),
    reverse(Models, LeafFirst),
    (   member(Model, LeafFirst),
        cause_(Model, Cause)
    ->  true
    ;   Cause = unknown
    ),
    list_to_set(Evidence, Facts).

write_json(Term) :-
    (   var(Term)
    ->  write('{"atom":"_"}')
    ;   integer(Term)
    ->  write(Term)
    ;   number(Term)
    ->  write_float(Term)
    ;   is_list(Term)
    ->  write_list(Term)
    ;   string(Term)
    ->  write_string(Term)
    ;   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments),
        write('{"functor":'), write_string(Name),
        write(',"arguments":'), write_list(Arguments), write('}')
    ;   write('{"atom":'), write_string(Term), write('}')
    ).

write_float(Number) :-
    (   float(Number), float_class(Number, nan)
    ->  write('NaN')
    ;   float(Number), float_class(Number, infinite)
    ->  ( Number > 0 -> write('Infinity') ; write('-Infinity') )
    ;   format("~17g", [Number]),
        ( Number =:= round(Number), abs(Number) < 1e17 -> write('.0') ; true )
    ).

write_list([]) :-
    write([]).
write_list([First|Rest]) :-
    write('['),
    write_json(First),
    forall(member(Item, Rest), ( write(','), write_json(Item) )),
    write(']').

%   Only ASCII crosses, whatever the locale.

write_string(Text) :-
    format(codes(Codes), "~w", [Text]),
    write('"'),
    maplist(write_code, Codes),
    write('"').

write_code(Code) :-
    (   Code >= 32, Code < 127, Code =\= 0'", Code =\= 0'\\
    ->  put_code(Code)
    ;   Code < 0x10000
    ->  format("\\u~|~`0t~16r~4+", [Code])
    ;   High is 0xD800 + ((Code - 0x10000) >> 10),
        Low is 0xDC00 + (Code /\ 0x3FF),
        write_code(High),
        write_code(Low)
    ).
