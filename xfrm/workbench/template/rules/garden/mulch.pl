%!  mulch_after_pouring
%   Cover the soil once it is watered.

rule(mulch_after_pouring, dried_out, Bug, Task:pour(Plant), seq(pour(Plant), mulch(Plant))) :-
    achieving_task(Bug, Watering),
    subtask(Task, Watering).
