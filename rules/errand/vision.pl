/** <module> Seeing better
*/

%!  better_vision
%   Use the slow and reliable vision routine.

rule(better_vision, [overlooked, wet_object_missed, hallucinated], Bug,
     Task:look(Description), look_closely(Description)) :-
    bug_task(Bug, Perception),
    subtask(Task, Perception).

%!  look_again
%   When a look finds nothing, look again, closely.

rule(look_again, [overlooked, wet_object_missed], Bug, Task:look(Description),
     let([glimpsed, look(Description)], if(glimpsed, glimpsed, look_closely(Description)))) :-
    bug_task(Bug, Perception),
    subtask(Task, Perception).

%!  examine_again
%   Examine a thing again before turning it down.

rule(examine_again, misexamined, Bug, Task:examine(Thing), examine_until_fit(Thing, Wanted)) :-
    single_examination(Bug, Task),
    bug_task(Bug, Perception),
    task_step(Perception, Step),
    arg(1, Step, Description),
    variable_holding(Task, Description, Wanted).

%!  examine_twice
%   Examine a thing until two readings agree, whatever they say.

rule(examine_twice, misexamined, Bug, Task:examine(Thing), examine_until_sure(Thing)) :-
    single_examination(Bug, Task).

single_examination(Bug, Task) :-
    bug_task(Bug, Perception),
    subtask(Task, Perception),
    \+ abstract_code(Task, _, examine_until_fit(_, _)),
    \+ abstract_code(Task, _, examine_until_sure(_)).
