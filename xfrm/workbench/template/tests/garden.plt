:- begin_tests(garden).

test(sun_is_diagnosed) :-
    diagnosed(garden, dried_out).

test(shade_is_not) :-
    \+ diagnosed(garden + "truth.sun.probability = 0", dried_out).

test(mulch_follows_pouring) :-
    rewritten(garden, mulch_after_pouring, seq(pour(_), mulch(_))).

:- end_tests(garden).
