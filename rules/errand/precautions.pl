/** <module> Taking precautions out again
*/

%!  drop_precaution
%   Take out a nail, a box, a mark, a search or a closer look. Projection shows whether it paid.

rule(drop_precaution, needless_precaution, _, Task:Careful, Plain) :-
    (   precaution(Careful, Plain),
        task_code(Task, Careful)
    ;   several_precautions(Task, Careful, Plain)
    ),
    \+ ( subtask(Task, Outer), task_code(Outer, Code), is_second_look(Code) ).

precaution(seq(Step, nail_down(_)), Step).
precaution(with_valve(wheels, Step, nail_down(_)), Step).
precaution(seq(Step, box_up(_)), Step).
precaution(seq(Step, mark_all(_, _)), Step).
precaution(seq(Step, restore(_)), Step).
precaution(seq(Step, round_up(_, _, _)), Step).
precaution(seq(find_nearby(_), Step), Step).
precaution(let([Things, Step], mark_all(Things, _)), Step).
precaution(let([Things, Step], nail_the_rest(Things)), Step).
precaution(let([Seen, Step], if(Seen, Seen, look_closely(_))), Step).
precaution(for([Local, with_neighbours(Places)], A, B), for([Local, Places], A, B)).
precaution(look_closely(Description), look(Description)).
precaution(examine_until_fit(Thing, _), examine(Thing)).
precaution(examine_until_sure(Thing), examine(Thing)).

%   Precautions around one step come to stand in one `seq`.

several_precautions(Task, Careful, Plain) :-
    between(3, 5, Length),
    length(Steps, Length),
    compound_name_arguments(Careful, seq, Steps),
    task_code(Task, Careful),
    select(Step, Steps, Others),
    once(( precaution(seq(rest, Step), rest) ; precaution(seq(Step, rest), rest) )),
    compound_name_arguments(Plain, seq, Others).

%   A closer look that follows a plain one goes as a whole, or not at all.

is_second_look(if(Seen, Seen, look_closely(_))).
