:- module(xfrm_stories, [blame/2, story/2, lack/2]).
:- use_module(library(lists)).
:- use_module(guard).
:- use_module(rulebook).
:- use_module(tasks).

/** <module> Who is to blame for a failure, and how to say it

Both come from the lowest model on a diagnosis's path that has a clause which holds.
*/

%!  blame(+Path, -Task) is det.
%   By failure_blame/3, or else the task of the last bug.

blame(Path, Task) :-
    (   told(Path, failure_blame, Who, Task)
    ->  (   atom(Task),
            task(Task)
        ->  true
        ;   refuse(Who, "gave ~q, which is not a task"-[Task], "")
        )
    ;   last(Path, _-bug(Task, _, _, _))
    ).

%!  story(+Path, -Words:list) is det.
%   By failure_story/3.

story(Path, Words) :-
    (   told(Path, failure_story, _, Told)
    ->  flatten([Told], Words)
    ;   Words = []
    ).

%!  lack(+Path, -Words:list) is semidet.
%   What the world would need for the failure to be mended, by failure_lack/3.

lack(Path, Words) :-
    once(told(Path, failure_lack, _, Told)),
    flatten([Told], Words).

%   After a descent the last bug is the telling one, so the root is asked about that one.

told(Path, Hook, Who, Answer) :-
    reverse(Path, LeafFirst),
    LeafFirst = [_-Bug|_],
    (   member(Model-Bug, LeafFirst)
    ;   Model = failure
    ),
    hook_(Hook, Clause, Who),
    clause(Module:Head, Body, Clause),
    Head =.. [Hook, Model, Bug, Answer],
    guarded(Who, Module:Body).
