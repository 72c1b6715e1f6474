/** <module> What a recording leaves open

Each answer of unknowable(Observed, Unknown) is shown beside the diagnoses.
*/

%!  recording_cut
%   The recording stops while the command is still at work, so nothing can be said of the goal.

failure_model(recording_cut, never_achieved, Bug) :-
    bug_task(Bug, Task),
    task_outcome(Task, running).

unknowable(Observed, "whether that was so, and whether it lasted") :-
    \+ ground_truth,
    command(Command, _, _),
    findall(Goal,
            ( declarative_subtask(Task, achieve(Goal), Command),
              task_outcome(Task, succeeded(_)),
              holds_after(believed(Goal), Task)
            ),
            Goals),
    sort(Goals, Distinct),
    Distinct = [First|_],
    length(Distinct, Count),
    format(string(Observed), "the robot believed ~d goal(s) achieved, such as ~q", [Count, First]).

unknowable(Observed, "whether it overlooked others, or they had moved or changed") :-
    \+ ground_truth,
    command(_, achieve_for_all(Description, _), Since),
    aggregate_all(count, fits(_, Description, Since), Count),
    format(string(Observed), "the robot saw ~d thing(s) that fit ~q", [Count, Description]).

unknowable(Observed, "what caused it: the diagnosis rests on the robot's beliefs alone") :-
    \+ ground_truth,
    distinct(Kind, task_outcome(_, failed(Kind, _))),
    format(string(Observed), "a step failed with ~q", [Kind]).
