:- module(xfrm_proposals, [proposals/3, has_own_rule/1, match_when_known/2]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(solution_sequences)).
:- use_module(diagnosis).
:- use_module(guard).
:- use_module(record).
:- use_module(rulebook).
:- use_module(tasks).

/** <module> Finding the rules for a diagnosis, and their edits
*/

%!  proposals(+Diagnoses, +Reach, -Proposals) is det.
%   Each is `proposal(Leaf, Who, Edits, Traits)`, where an edit is `Task-Output`. The rules of a
%   leaf come before those of the models above it. Reach says which rules are asked:
%
%     - `filed`: all that are filed under a model of the diagnosis, but for slips and last resorts
%     - `own` and `general`: of those, the world's own, and the ones for any world
%     - `slips`: the general rules that are marked as corrections of a slip
%     - `guesses`: all the other general rules, whatever they are filed under
%
%   A failure that the world has a rule of its own for gets neither slips nor guesses. If a user's
%   model has no rule that applies, it does not keep the failure from the general models' rules.

proposals(Own, Reach, Proposals) :-
    ( Reach == own -> true ; need_deferred ),
    findall(Other,
            ( Reach == general,
              member(diagnosis(Path, _), Own),
              \+ has_own_rule(Path),
              shipped_diagnosis(diagnosis(Path, _), Other)
            ),
            Hidden),
    append(Own, Hidden, Diagnoses),
    findall(proposal(Leaf, Who, Edits, Traits),
            ( distinct(Clause-Bug, asked(Diagnoses, Reach, Leaf, Bug, Clause, Who)),
              suits_notation(Who),
              findall(Trait, trait(Who, Trait), Traits),
              most(Traits, Most),
              guarded(Who, findall(Edits, limit(Most, novel_edits(Clause, Who, Bug, Edits)), Some)),
              member(Edits, Some)
            ),
            Proposals).

asked(Diagnoses, Reach, Leaf, Bug, Clause, Who) :-
    member(diagnosis(Path, _), Diagnoses),
    reverse(Path, [Leaf-LeafBug|Upper]),
    (   memberchk(Reach, [slips, guesses])
    ->  is_open(Path, Diagnoses),
        Bug = LeafBug,
        rule_(_, Clause, Who),
        trait(Who, general),
        (   trait(Who, slip)
        ->  Reach == slips
        ;   Reach == guesses,
            \+ ( member(Model-_, Path), filed(Model, Clause, Who) )
        )
    ;   member(Model-Bug, [Leaf-LeafBug|Upper]),
        filed(Model, Clause, Who),
        (   trait(Who, general)
        ->  Reach \== own,
            ( is_passed_over(Path) -> is_open(Path, Diagnoses) ; true )
        ;   Reach \== general
        )
    ).

%   A general rule writes either Hy or the nodes of a tree.

suits_notation(who(_, _, File, _)) :-
    (   \+ general_(File)
    ->  true
    ;   for_trees_(File)
    ->  tree_
    ;   \+ tree_
    ).

%   What the plan has passed over may be what the world's own rules see from another side.

is_open(Path, Diagnoses) :-
    (   is_passed_over(Path)
    ->  \+ ( member(diagnosis([failure-Bug|Other], _), Diagnoses),
             has_own_rule([failure-Bug|Other]) )
    ;   Path = [failure-_|_]
    ),
    \+ has_own_rule(Path).

is_passed_over([inefficiency-Bug|Path]) :-
    last(Path, _-Fault),
    Fault \== Bug.

filed(Model, Clause, Who) :-
    rule_(Model, Clause, Who),
    \+ trait(Who, slip),
    \+ trait(Who, last_resort).

trait(who(_, _, File, _), general) :-
    general_(File).
trait(who(_, Name, File, _), Trait) :-
    general_(File),
    trait_(Name, Trait).

most(Traits, Most) :-
    (   ( memberchk(slip, Traits) ; memberchk(last_resort, Traits) )
    ->  Most = 200
    ;   memberchk(general, Traits)
    ->  Most = 40
    ;   Most = 8
    ).

%!  has_own_rule(+Path) is semidet.
%   Somebody has written a rule for a model on this path, with this world in mind. A user's rule
%   counts only if it applies, since it may be unfinished.

has_own_rule(Path) :-
    member(Model-Bug, Path),
    rule_(Model, Clause, Who),
    Who = who(_, _, File, _),
    \+ general_(File),
    ( users_(File) -> \+ \+ guarded(Who, edits(Clause, Who, Bug, _)) ; true ),
    !.

novel_edits(Clause, Who, Bug, Edits) :-
    distinct(Key, ( edits(Clause, Who, Bug, Edits), maplist(edit_key, Edits, Key) )).

edit_key(Task-Output, key(Code, Commands, Output)) :-
    task_(Task, _, Code, _, _, _),
    findall(Command, ( command(Command, _, _), within(Task, Command) ), Commands).

edits(Clause, Who, Bug, Edits) :-
    clause_body(Clause, rule(_, _, Bug, Input, Output), Body),
    (   is_list(Input)
    ->  Sites = Input, Outputs = Output
    ;   Sites = [Input], Outputs = [Output]
    ),
    maplist(match_when_known(Who), Sites),
    call(Body),
    (   is_list(Outputs),
        maplist(edit, Sites, Outputs, Edits)
    ->  true
    ;   refuse(Who, "does not say which task to revise"-[],
               "its condition must bind the Task of each Task:Input, and each needs an output")
    ),
    (   ground(Edits)
    ->  true
    ;   refuse(Who, "leaves a variable unbound in its output"-[],
               "bind it in the input or the condition; plan variables are atoms")
    ).

%!  match_when_known(+Who, +Site) is semidet.
%   The input pattern is matched as soon as the condition has picked the task.

match_when_known(Who, Site) :-
    (   nonvar(Site),
        Site = Task:Pattern
    ->  freeze(Task, task_code(Task, Pattern))
    ;   refuse(Who, "has no Task:Input as its fourth argument"-[],
               "write rule(Name, Model, Bug, Task:Input, Output)")
    ).

edit(Task:_, Output, Task-Output) :-
    nonvar(Task).
