:- module(repair_phrases, []).
:- add_import_module(repair_phrases, repair_sites, start).

/** <module> The pieces of plan text that the general rules put together
*/

%   Codes makes the calls Steps where Site stands. Their amounts are guesses, and so are tuned.
%   No plan is made to call itself.

calls(Site, Steps, Codes) :-
    limit(2, maplist(call_at(Site), Steps, Codes)).

call_at(Site, Step, Code) :-
    compound_name_arity(Step, Callee, _),
    \+ ( subtask(Site, Caller), task_step(Caller, Call), compound_name_arity(Call, Callee, _) ),
    as_code(Site, Step, Exact),
    compound_name_arguments(Exact, Name, Given),
    maplist(loosened, Given, Arguments),
    compound_name_arguments(Code, Name, Arguments).

loosened(Given, Argument) :-
    (   number(Given),
        Given > 0
    ->  near(Given, Argument)
    ;   Argument = Given
    ).

near(Number, Hole) :-
    (   Number < 0
    ->  tunable(Number, Number * 10, Number / 10, Hole)
    ;   tunable(Number, Number / 10, Number * 10, Hole)
    ).

%   As many tries as leave three failures in a thousand.

enough_tries(Chance, Tries) :-
    Needed is ceiling(log(0.003) / log(1 - max(0.01, min(Chance, 0.99)))),
    tunable(max(3, min(Needed, 60)), 2, 100, Tries).

%   To edit Task into Code is to have Body tried so often in Step's place. A `retry` that holds
%   nothing but Step is used again.

retried(Step, Tries, Body, Task, Code) :-
    (   sequence_around(Step, Task, frame(retry, [Count|Options], []), [], [])
    ->  (   maplist(integer, [Count, Tries])
        ->  Most is max(Count, Tries)
        ;   Most = Tries
        ),
        with_steps(frame(retry, [Most|Options], []), [Body], Code)
    ;   Task = Step,
        Code = retry(Tries, Body)
    ).

%   Try is Code, with these steps after a failure of this kind.

handled(Code, Kind, Steps, try(Code, Handler)) :-
    compound_name_arguments(Handler, except, [[Kind]|Steps]).

%   Test holds when a sign that needs no look has its bad value.

alarm(Site, sign(none, Reading, Bad, Good), Test) :-
    as_code(Site, Reading, Expression),
    shows(Site, Expression, Bad, Good, Test).

%   Codes looks if the sign needs that, and runs Steps if it shows the `bad` side, or the `good`.

depending_on(Site, Sign, Side, Steps, Codes) :-
    Sign = sign(Look, Reading, Bad, Good),
    (   Look == none
    ->  alarm(Site, Sign, Test),
        only_when(Side, Test, Steps, When),
        Codes = [When]
    ;   once(as_code(Site, Look, Looking)),
        after_look(Site, Looking, Reading, Bad-Good, Side, Steps, Codes)
    ).

after_look(_, Looking, '#success'(), Values, Side, Steps, [Code]) :-
    !,
    Values-Side = false-true-bad,
    (   Steps = [fail(_)]
    ->  Code = Looking
    ;   compound_name_arguments(Handler, except, [[]|Steps]),
        Code = try(Looking, Handler)
    ).
after_look(Site, Looking, Reading, Bad-Good, Side, Steps, Codes) :-
    (   compound_name_arguments(Reading, '#result', Keys)
    ->  once(( member(Seen, [seen, reading, observed]), \+ local_variable(Site, Seen) )),
        (   Keys = [Key]
        ->  once(as_code(Site, Key, Entry)),
            Expression = get(Seen, Entry)
        ;   Expression = Seen
        ),
        Codes = [let([Seen, Looking], When)]
    ;   once(as_code(Site, Reading, Expression)),
        Codes = [Looking, When]
    ),
    shows(Site, Expression, Bad, Good, Test),
    only_when(Side, Test, Steps, When).

only_when(Side, Alarm, Steps, When) :-
    (   Side == bad
    ->  Test = Alarm
    ;   opposite(Alarm, Test)
    ),
    compound_name_arguments(When, when, [Test|Steps]).

%   Code runs one list of steps or the other, by a sign of a state that Actor depends on.

by_sign(Actor, Site, IfBad, IfGood, Code) :-
    limit(2, sign_of_state(Actor, _, Sign)),
    once(depending_on(Site, Sign, bad, [placeholder], Draft)),
    form(seq, IfBad, Then),
    form(seq, IfGood, Else),
    mapsubterms({Then, Else}/[when(Test, placeholder), if(Test, Then, Else)]>>true, Draft, Choice),
    Choice \== Draft,
    form(seq, Choice, Code).

%   Test tells the value Bad of an expression from Good.

shows(Site, Expression, Bad, Good, Test) :-
    (   number(Bad),
        number(Good)
    ->  threshold(Expression, Bad, Good, Test)
    ;   is_nothing(Bad)
    ->  \+ is_nothing(Good),
        Test = not(Expression)
    ;   is_nothing(Good)
    ->  Test = Expression
    ;   (   once(as_code(Site, Good, Code)),
            Test = '!='(Expression, Code)
        ;   once(as_code(Site, Bad, Code)),
            Test = '='(Expression, Code)
        )
    ).

is_nothing(Value) :-
    memberchk(Value, [false, none, [], "", '#set'([]), '#dict'([])]).

threshold(Expression, Bad, Good, Test) :-
    abs(Bad) < inf,
    abs(Good) < inf,
    (   integer(Bad),
        integer(Good),
        ( Bad =:= 0 ; abs(Good - Bad) < 4 )
    ->  Start is Bad + sign(Good - Bad)
    ;   integer(Bad),
        integer(Good)
    ->  Start is (Bad + Good) // 2
    ;   Start is (Bad + Good) / 2.0
    ),
    (   Bad < Good
    ->  tunable(Start, Bad, max(Good, 4 * Bad), Limit),
        Test = (Expression < Limit)
    ;   tunable(Start, max(Good, min(0, Bad * 4)), Bad, Limit),
        Test = (Expression > Limit)
    ).

opposite(Test, Opposite) :-
    (   Test = not(Opposite)
    ->  true
    ;   compound(Test),
        compound_name_arguments(Test, Relation, [A, B]),
        Pairs = [(<)-(>=), (>)-('<='), (=)-('!='), in-not_in],
        ( memberchk(Relation-Other, Pairs) ; memberchk(Other-Relation, Pairs) )
    ->  compound_name_arguments(Opposite, Other, [A, B])
    ;   Opposite = not(Test)
    ).

%   Code is Term, with New in place of one part Old. The odds of a `chance` are the model's.

one_part(Old, Old, New, New).
one_part(Term, Old, New, Code) :-
    compound(Term),
    compound_name_arguments(Term, Head, Parts),
    \+ memberchk(Head, [chance, '#hy', '.']),
    select(Part, Parts, Changed, Others),
    one_part(Part, Old, New, Changed),
    compound_name_arguments(Code, Head, Others).
