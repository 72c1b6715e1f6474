/** <module> Adding, retuning and deleting the subplans of a navigation plan

A subplan is `traverse(Scope, Key:Value, …)`. Its scope is the name of a region, or a kind.
*/

%!  slow_down
%   Drive one mode slower in all regions of the kind where the robot bumped, or only in that one.

rule(slow_down, collision, Bug, Task:with_subplans(Old, Body), with_subplans(New, Body)) :-
    bump(Bug, Task, Scope),
    holds_during(mode("robot", Mode), Bug),
    faster(Slower, Mode),
    atom_string(Slower, Setting),
    tuned(Old, Scope, mode:Setting, "bumped", New).

%!  enter_head_on
%   Add path constraints that line the robot up with a narrow passage.

rule(enter_head_on, bump_in_narrow_passage, Bug, Task:with_subplans(Old, Body),
     with_subplans(New, Body)) :-
    bump(Bug, Task, Scope),
    (   holds_during(approach(Scope, Points), Bug)
    ->  \+ ( holds_during(kind(Scope, Kind), Bug),
             atom_string(Kind, All),
             has(Old, All, through:_) )
    ;   Points = head_on(Scope)
    ),
    tuned(Old, Scope, through:Points, "bumped", New).

%!  speed_up_in_free_space
%   Drive one mode faster in all regions of a kind.

rule(speed_up_in_free_space, crawling_in_free_space, Bug, Task:with_subplans(Old, Body),
     with_subplans(New, Body)) :-
    bug_task(Bug, Task),
    bug_complaint(Bug, unhurried(Kind, Mode)),
    faster(Mode, Faster),
    maplist(atom_string, [Kind, Faster], [Scope, Setting]),
    tuned(Old, Scope, mode:Setting, "crawled", New).

%!  switch_sonar_off
%   Do without the sonar where its echoes slow the robot down.

rule(switch_sonar_off, hesitating_in_narrow_passage, Bug, Task:with_subplans(Old, Body),
     with_subplans(New, Body)) :-
    bug_task(Bug, Task),
    bug_complaint(Bug, echoes(Kind)),
    atom_string(Kind, Scope),
    tuned(Old, Scope, sonar:'False', "hesitated", New).

%!  retune_subplan
%   Make a subplan one mode faster.

rule(retune_subplan, mistuned_subplan, Bug, Task:with_subplans(Old, Body),
     with_subplans(New, Body)) :-
    bug_task(Bug, Task),
    has(Old, Scope, mode:Present),
    string(Present),
    atom_string(Mode, Present),
    faster(Mode, Faster),
    atom_string(Faster, Setting),
    tuned(Old, Scope, mode:Setting, "crawled", New).

%!  delete_subplan
%   Take a subplan out.

rule(delete_subplan, mistuned_subplan, Bug, Task:with_subplans(Old, Body),
     with_subplans(New, Body)) :-
    bug_task(Bug, Task),
    select(_, Old, New).

faster(slow, normal).
faster(normal, fast).

bump(Bug, Task, Scope) :-
    bug_task(Bug, Task),
    bug_complaint(Bug, bumped(Region)),
    holds_during(kind(Region, Kind), Bug),
    (   atom_string(Kind, Scope)
    ;   Scope = Region
    ).

has(Subplans, Scope, Setting) :-
    member(Subplan, Subplans),
    traversal(Subplan, Scope, Settings),
    memberchk(Setting, Settings).

traversal(Subplan, Scope, Settings) :-
    compound(Subplan),
    compound_name_arguments(Subplan, traverse, [Scope|Settings]).

%   The subplans with a setting made for a scope. Those for a kind come first, so that one for a
%   single region overrides them.

tuned(Old, Scope, Key:Value, Reason, New) :-
    \+ has(Old, Scope, Key:Value),
    (   select(Subplan, Old, Retuned, New),
        traversal(Subplan, Scope, Settings)
    ->  (   select(Key:_, Settings, Key:Value, Changed)
        ->  true
        ;   Changed = [Key:Value|Settings]
        ),
        Retuned =.. [traverse, Scope|Changed]
    ;   Added = traverse(Scope, Key:Value, because:Reason),
        (   memberchk(Scope, ["office", "doorway", "hallway", "passage"])
        ->  New = [Added|Old]
        ;   append(Old, [Added], New)
        )
    ).
