:- module(xfrm_editing,
          [ tunable/4,
            sequence_around/5,
            with_steps/3,
            call_argument/3,
            argument_code/3,
            with_argument/4,
            as_code/3
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(solution_sequences)).
:- use_module(record).

/** <module> Taking plan text apart, and putting a rule's output together
*/

%!  tunable(+Start, +Low, +High, -Hole) is det.
%   Hole may stand for a number in a rule's output. The search tries round values from Low to High,
%   and keeps the one nearest to Start unless another does better. They are whole if Start is. All
%   three may be arithmetic expressions.

tunable(Start, Low, High, '#hole'(First, Least, Most)) :-
    First is Start,
    Least is min(Low, First),
    Most is max(High, First).

%!  sequence_around(+Task, -Parent, -Frame, -Before:list, -After:list) is semidet.
%   Task is one of the steps that Parent runs in order. Before and After are the code of the others,
%   whether they ran or not. Frame is the rest of Parent's code.

sequence_around(Task, Parent, Frame, Before, After) :-
    once(found(sequence, Task, sequence(Parent, Frame, Before, After))).

%!  with_steps(+Frame, +Steps:list, -Code) is det.
%   Code has these steps in a Frame of sequence_around/5.

with_steps(frame(Head, Opening, Closing), Steps, Code) :-
    append([Opening, Steps, Closing], Items),
    paired(Items, Arguments),
    compound_name_arguments(Code, Head, Arguments).

paired([], []).
paired([Item|Items], [Argument|Arguments]) :-
    (   nonvar(Item),
        Item = ':'(Key),
        Items = [Value|Rest]
    ->  Argument = Key:Value
    ;   Argument = Item,
        Rest = Items
    ),
    paired(Rest, Arguments).

%!  call_argument(+Task, ?Parameter, ?Value) is nondet.
%   The action or plan that Task calls got Value for this Parameter.

call_argument(Task, Parameter, Value) :-
    found(call_arguments, Task, argument(Parameter, Value, _, _)).

%!  argument_code(+Task, ?Parameter, ?Code) is nondet.
%   Code is what the call has for this Parameter. It fails for one that is left to its default.

argument_code(Task, Parameter, Code) :-
    found(call_arguments, Task, argument(Parameter, _, [Code], _)).

%!  with_argument(+Task, ?Parameter, +New, -Code) is nondet.
%   Code is Task's call, with New for this Parameter.

with_argument(Task, Parameter, New, Code) :-
    found(call_arguments, Task, argument(Parameter, _, _, Frame)),
    with_steps(Frame, [New], Code).

%!  as_code(+Task, +Value, -Code) is nondet.
%   Code gives Value where Task stands: by a variable, as a step nearby does, by a sensor, or last
%   of all literally. Value may be a call or a state, whose arguments are then written so.

as_code(Task, Value, Code) :-
    limit(2, distinct(Code, ( at_hand(Task, Value, Code) ; built(Task, Value, Code) ))).

at_hand(Task, Value, Code) :-
    \+ memberchk(Value, [true, false, none]),
    once(( found(expressions, Task, Held-Code), Held == Value )).

built(Task, Value, Code) :-
    (   ( number(Value) ; string(Value) )
    ->  Code = Value
    ;   is_list(Value)
    ->  maplist(as_code(Task), Value, Code)
    ;   Value = Key:Given
    ->  as_code(Task, Given, Part),
        Code = Key:Part
    ;   compound(Value)
    ->  compound_name_arguments(Value, Name, Arguments),
        \+ sub_atom(Name, 0, _, _, '#'),
        maplist(as_code(Task), Arguments, Parts),
        compound_name_arguments(Code, Name, Parts)
    ;   memberchk(Value-Code, [true-'True', false-'False', none-'None'])
    ->  true
    ;   atomic_list_concat([Enum, Member], '.', Value),
        maplist(hy_name, [Enum, Member], Names),
        compound_name_arguments(Code, '.', Names)
    ).

%   In code, an underscore is written as a hyphen.

hy_name(Python, Name) :-
    atomic_list_concat(Words, '_', Python),
    atomic_list_concat(Words, '-', Name).
