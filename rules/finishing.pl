/** <module> Rules that add what a plan leaves undone
*/

general_rules.

%!  finish_the_job
%   End `main` with the command that it skipped, dropped, or had undone.

rule(finish_the_job, [goal_ignored, abandoned, unforeseen_event], Bug, Root:Main, Longer) :-
    bug_task(Bug, Task),
    command(Task, Step, _),
    has_plan(Step),
    meaning(Step, Step),            % it holds no designator, so it can stand as plan text
    root_task(Root),
    compound_name_arguments(Main, defplan, Parts),
    \+ append(_, [Step, Step], Parts),
    append(Parts, [Step], More),
    compound_name_arguments(Longer, defplan, More).
