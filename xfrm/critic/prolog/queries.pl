:- module(xfrm_queries, [query/3]).
:- use_module(library(apply)).
:- use_module(library(solution_sequences)).
:- use_module(calls).
:- use_module(explanation, [term_text/2]).
:- use_module(guard).
:- use_module(spelling).

/** <module> A user's own goals about the record
*/

%!  query(+Text, +Most, -Rows) is det.
%   At most so many distinct answers to the goal in Text. A row has `[Name, Text, Value]` for each
%   variable whose name does not start with an underscore.

query(Text, Most, Rows) :-
    Who = who(the, query, "", 0),
    read_goal(Who, Text, Written, Names),
    respelled_tests(Written, Goal),
    forall(undefined(user, Goal, Unknown), refuse_call(Who, user, Unknown)),
    exclude([Name=_]>>sub_atom(Name, 0, _, _, '_'), Names, Shown),
    guarded(Who, findall(Shown, limit(Most, distinct(Shown, user:Goal)), Answers)),
    maplist(maplist(binding), Answers, Rows).

read_goal(Who, Text, Goal, Names) :-
    guarded(Who, term_string(Goal, Text, [variable_names(Names), subterm_positions(Place)])),
    (   Goal == end_of_file
    ->  refuse(Who, "is empty"-[], "give a goal, such as run_outcome(Outcome)")
    ;   arg(2, Place, End),
        sub_string(Text, End, _, 0, Rest),
        split_string(Rest, "", ". \t\n", [More]),
        More \== ""
    ->  refuse(Who, "goes on after its full stop"-[], "join goals with commas")
    ;   true
    ).

binding(Name=Value, [Name, Text, Value]) :-
    term_text(Value, Text).
