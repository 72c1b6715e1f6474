:- module(xfrm_answers, [write_json/1]).
:- use_module(library(apply)).
:- use_module(library(lists)).

/** <module> Terms as JSON

pyswip loses the quoting of answers and cannot carry large integers, so answers cross as text.
*/

%!  write_json(+Term) is det.
%   Atoms are `{"atom": Name}` and compounds `{"functor": Name, "arguments": […]}`. Strings,
%   numbers and lists are themselves.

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
