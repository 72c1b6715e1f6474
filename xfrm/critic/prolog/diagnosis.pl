:- module(xfrm_diagnosis,
          [ diagnoses/2, diagnoses/3, shipped_diagnosis/2, tree_flaws/1, caveats/1, diagnosed_as/2,
            clause_body/3 ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(bugs).
:- use_module(guard).
:- use_module(record).
:- use_module(rulebook).
:- use_module(tasks).

/** <module> Classifying bugs

A diagnosis is `diagnosis(Path, Evidence)`. Path lists `Model-Bug` from the taxonomy's root down.
*/

%!  diagnoses(+Wanted, -Diagnoses) is det.
%   Wanted is `failures`, or `waste(SpeedUps)` to look for inefficiencies too.

diagnoses(Wanted, Diagnoses) :-
    diagnoses(Wanted, true, Diagnoses).

%!  diagnoses(+Wanted, +Refine:boolean, -Diagnoses) is det.
%   Unless Refine is true, the experimental models are left out.

diagnoses(Wanted, Refine, Diagnoses) :-
    (   Refine == true
    ->  b_setval(xfrm_ranks, [specific, fallback, experimental])
    ;   b_setval(xfrm_ranks, [specific, fallback])
    ),
    classified(bug, failure, Failures0),
    exclude(explains_another(Failures0), Failures0, Failures),
    (   Wanted = waste(SpeedUps)
    ->  classified(waste, inefficiency, Wastes0),
        include(wanted_waste(SpeedUps), Wastes0, Wastes),
        append(Failures, Wastes, Diagnoses)
    ;   Diagnoses = Failures
    ).

%!  shipped_diagnosis(+Diagnosis, -Other) is semidet.
%   Diagnosis passes through a user's model, and Other is what it would have been without those.

shipped_diagnosis(diagnosis([Root-Bug|Own], _), diagnosis([Root-Bug|Path], [])) :-
    once(( member(Model-_, Own), model_(_, Model, _, _, who(_, _, File, _)), users_(File) )),
    b_setval(xfrm_evidence, []),
    b_setval(xfrm_shipped_only, true),
    classify(Root, Bug, [Bug], Path),
    b_setval(xfrm_shipped_only, false).

%!  tree_flaws(-Diagnoses) is det.
%   The mistakes in the text of a behaviour tree. They are no failures of the run.

tree_flaws(Diagnoses) :-
    b_setval(xfrm_ranks, [specific, fallback]),
    classified(tree_flaw, flawed_tree, Diagnoses).

%!  diagnosed_as(?Bug, ?Model) is nondet.
%   For queries and tests: a failure of this run falls under Model, as Bug.

diagnosed_as(Bug, Model) :-
    must_be_known(model, Model),
    diagnoses(failures, Diagnoses),
    member(diagnosis(Path, _), Diagnoses),
    member(Model-Bug, Path).

%!  caveats(-Caveats:list(pair)) is det.
%   What was observed, and what cannot be known, as pairs of strings.

caveats(Caveats) :-
    findall(Caveat,
            ( hook_(unknowable, Clause, Who),
              guarded(Who, findall(A-B, call_clause(Clause, unknowable(A, B)), Some)),
              member(Caveat, Some)
            ),
            Caveats).

classified(Hook, Root, Diagnoses) :-
    findall(Bug,
            ( hook_(Hook, Clause, Who),
              Head =.. [Hook, Found],
              guarded(Who, findall(Found, call_clause(Clause, Head), Some)),
              member(Bug, Some),
              must_be_bug(Who, Bug)
            ),
            Bugs0),
    list_to_set(Bugs0, Distinct),
    exclude(is_told_better(Distinct), Distinct, Bugs),
    findall(diagnosis([Root-Bug|Path], Evidence),
            ( member(Bug, Bugs),
              b_setval(xfrm_evidence, []),
              classify(Root, Bug, [Bug], Path),
              b_getval(xfrm_evidence, Evidence)
            ),
            Diagnoses).

must_be_bug(Who, Bug) :-
    (   nonvar(Bug),
        bug_task(Bug, Task),
        atom(Task),
        task(Task)
    ->  true
    ;   refuse(Who, "gave ~q, which is not a bug"-[Bug], "make one with task_bug/3")
    ).

%   A bug at which another's diagnosis arrives is told there, not twice.

explains_another(All, diagnosis([_-Bug|_], _)) :-
    member(diagnosis([_-Other|Path], _), All),
    Other \== Bug,
    memberchk(_-Bug, Path).

%   A world with a specification of its own tells better than its account what went wrong, and any
%   failure tells better why the account's goals were missed.

is_told_better(All, bug(_, fine_charged(_), _, _)) :-
    member(bug(_, Complaint, _, _), All),
    \+ memberchk(Complaint, [ unmet(_), missed(_), misfit(_), false_belief(_), disbelieved(_),
                              failed(_), fine_charged(_), violated(_), shortfall(_) ]).
is_told_better(All, bug(_, shortfall(_), _, _)) :-
    member(bug(_, Complaint, _, _), All),
    \+ memberchk(Complaint, [fine_charged(_), violated(_), shortfall(_)]).

wanted_waste(true, _).
wanted_waste(false, diagnosis(Path, _)) :-
    \+ ( member(Model-_, Path), speed_up_(Model) ).

%   The first child that fits is taken. A model that names a fault within the bug hands over to
%   the root, unless one of its own children fits.

classify(Model, Bug, Seen, Path) :-
    (   child(Model, Bug, Child, Fault)
    ->  Path = [Child-Bug|Rest],
        (   nonvar(Fault),
            \+ memberchk(Fault, Seen),
            \+ child(Child, Bug, _, _)
        ->  classify(failure, Fault, [Fault|Seen], Rest)
        ;   classify(Child, Bug, Seen, Rest)
        )
    ;   Path = []
    ).

child(Model, Bug, Child, Fault) :-
    b_getval(xfrm_ranks, Ranks),
    member(Rank, Ranks),
    model_(Model, Child, Rank, Clause, Who),
    \+ ( Who = who(_, _, File, _), users_(File), nb_current(xfrm_shipped_only, true) ),
    (   guarded(Who, call_clause(Clause, failure_model(_, _, Bug)))
    ->  true
    ;   guarded(Who, call_clause(Clause, failure_model(_, _, Bug, Fault))),
        must_be_bug(Who, Fault)
    ).

%   Prove Head by this one clause.

call_clause(Clause, Head) :-
    clause_body(Clause, Head, Body),
    call(Body).

%!  clause_body(+Clause, ?Head, -Body) is semidet.

clause_body(Clause, Head, Module:Body) :-
    clause(Module:Own, Body, Clause),
    Own = Head.
