/** <module> Keeping the planner away from actions that go wrong
*/

%!  avoid_action
%   Have the planner do without an action that met with a mishap.

rule(avoid_action, [dead_end, unreliable_action], Bug, Task:Call, Revised) :-
    (   bug_complaint(Bug, mishaps(Name))
    ->  true
    ;   last_mishap(Action),
        compound_name_arity(Action, Name, _)
    ),
    task_step(Task, Step),
    compound_name_arity(Step, solve_problem, _),
    spelled(Name, Spelled),
    compound_name_arguments(Call, solve_problem, Options),
    (   select(avoid:Old, Options, avoid:[Spelled|Old], More)
    ->  is_list(Old),
        \+ memberchk(Spelled, Old)
    ;   forall(member(Option, Options), Option = _:_),
        More = [avoid:[Spelled]|Options]
    ),
    compound_name_arguments(Revised, solve_problem, More).

%!  plan_cautiously
%   Weigh all outcomes of each action, and take the way that is likeliest to reach the goal.

rule(plan_cautiously, dead_end, _, Task:Call, Revised) :-
    task_step(Task, Step),
    compound_name_arity(Step, solve_problem, _),
    compound_name_arguments(Call, solve_problem, Options),
    forall(member(Option, Options), Option = _:_),
    findall(avoid:Names, member(avoid:Names, Options), Kept),
    compound_name_arguments(Revised, solve_cautiously, Kept).

%   A name as PDDL spells it: hyphens and underscores have traded places.

spelled(Name, Spelled) :-
    atom_chars(Name, Chars),
    maplist(traded, Chars, Traded),
    string_chars(Spelled, Traded).

traded('_', '-') :- !.
traded('-', '_') :- !.
traded(Char, Char).
