/** <module> Keeping away from dangers
*/

%!  be_warier
%   Give dangers a wider berth, where the job has asked for less than the usual.

rule(be_warier, killed, _, Task:Call, Revised) :-
    task_step(Task, Step),
    compound_name_arity(Step, hunt, _),
    compound_name_arguments(Call, hunt, Options),
    select(wariness:Low, Options, Others),
    number(Low),
    Low < 50,
    compound_name_arguments(Revised, hunt, Others).
