:- prolog_load_context(module, Own), add_import_module(Own, repair_phrases, start).

/** <module> Rules that give a step another argument, or find another way to its effect
*/

general_rules.

%!  change_argument
%   Give an action the amount or the option with which it does better.

rule(change_argument,
     [bad_argument, transient_fault, misguided_step, harmful_action, lasting_fault], Bug,
     Task:_, Code) :-
    distinct(Action, (   stumble(Bug, Failed, _),
                         better_argument(Failed, Action, _, _, _)
                     ;   stumble(Bug, Action, _)
                     ;   harm(Bug, Action, _)
                     ;   \+ failed_action(Bug, _),
                         recent_action(Bug, Action)
                     )),
    may_be_given_more(Action),
    argument_matters(Action, Parameter, _, Better, _),
    written_at(Action, Parameter, Task, Name),
    new_argument(Task, Better, New),
    with_argument(Task, Name, New, Code).

%!  fall_back_on_argument
%   After a failure, or when a sign foretells one, do the same with another option or amount.

rule(fall_back_on_argument, [lasting_fault, bad_argument, passing_fault], Bug, Action:Step, Code) :-
    stumble(Bug, Action, Kind),
    may_be_given_more(Action),
    other_argument(Action, Parameter, Other),
    new_argument(Action, Other, New),
    with_argument(Action, Parameter, New, Again),
    (   Steps = [Again]
    ;   limit(2, step_helps(Action, after, Recovery, _)),
        once(calls(Action, [Recovery], [Recovering])),
        Steps = [Recovering, Again]
    ),
    fallback(Action, Action, [Step], Kind, Steps, Code).

%!  fall_back_elsewhere
%   After a failure, do the steps that name a place or a thing again, with another one.

rule(fall_back_elsewhere, lasting_fault, Bug, Task:_, Code) :-
    judged_by_goals,
    stumble(Bug, Action, Kind),
    may_be_given_more(Action),
    call_argument(Action, Parameter, Name),
    string(Name),
    scope(Action, Site),
    \+ task_code(Site, achieve(_)),
    mentions(Site, Name),
    findall(Step, ( ( earlier_step(Site, Step) ; Step = Site ), mentions(Step, Name) ), Earlier),
    min_member([A, B]>>( span(A, From, _), span(B, To, _), From =< To ), First, Earlier),
    stretch(First, Site, Steps, New, Task, Code),
    limit(4, alternative(Action, Parameter, Other)),
    mapsubterms({Name, Other}/[Old, Other]>>( Old == Name ), Steps, Others),
    fallback(Action, First, Steps, Kind, Others, Fallback),
    New = [Fallback].

%!  fall_back_on_action
%   After a failure, or when a sign foretells one, use another action that has the same effect.

rule(fall_back_on_action, [lasting_fault, passing_fault, exhausted_resource, missing_precondition],
     Bug, Action:Step, Code) :-
    judged_by_goals,
    stumble(Bug, Action, Kind),
    substitute(Action, Calls),
    fallback(Action, Action, [Step], Kind, Calls, Code).

%!  use_other_action
%   Always use that other action.

rule(use_other_action, [missing_precondition, harmful_action], Bug, Action:_, Code) :-
    judged_by_goals,
    distinct(Action, ( victim(Bug, Action) ; limit(4, recent_action(Bug, Action)) )),
    action_task(Action),
    substitute(Action, Calls),
    form(seq, Calls, Code).

%!  choose_by_sign
%   Give an action another argument, or use another action, when a sign shows that it would do harm.

rule(choose_by_sign, [harmful_action, misguided_step, unguarded_hazard, forbidden_state], Bug,
     Action:Step, Code) :-
    victim(Bug, Actor),
    action_at(Actor, Action),
    task_outcome(Action, succeeded(_)),
    may_be_given_more(Action),
    (   other_argument(Action, Parameter, Other),
        new_argument(Action, Other, New),
        with_argument(Action, Parameter, New, Safer),
        Calls = [Safer]
    ;   substitute(Action, Calls)
    ),
    by_sign(Actor, Action, Calls, [Step], Code).

%   To loosen the limit that a check is given would be to get round it.

may_be_given_more(Action) :-
    action_task(Action),
    \+ ( task_outcome(Action, failed(_, _)), only_checks(Action) ).

other_argument(Action, Parameter, Other) :-
    (   argument_matters(Action, Parameter, _, Other, _)
    *-> true
    ;   judged_by_goals,
        call_argument(Action, Parameter, Value),
        string(Value),
        limit(4, alternative(Action, Parameter, Other))
    ).

new_argument(Task, Value, New) :-
    (   number(Value),
        Value =\= 0
    ->  near(Value, New)
    ;   once(as_code(Task, Value, New))
    ).

%   An argument is best changed where it is written, which may be in a caller.

written_at(Call, Parameter, Task, Name) :-
    (   argument_code(Call, Parameter, Variable),
        atom(Variable),
        once(( subtask(Call, Caller), task_step(Caller, _) )),
        call_argument(Caller, Variable, _),
        written_at(Caller, Variable, Task, Name)
    ;   \+ ( argument_code(Call, Parameter, Code), is_computed(Call, Code) ),
        Task-Name = Call-Parameter
    ).

%   A constant in place of what the robot has measured or worked out would only fit the model.

is_computed(Task, Code) :-
    sub_term(Part, Code),
    (   atom(Part),
        local_variable(Task, Part)
    ;   compound(Part),
        compound_name_arity(Part, _, 0)
    ),
    !.

mentions(Task, Name) :-
    task_code(Task, Code),
    once(( sub_term(Part, Code), Part == Name )).

%   A step that does something else altogether would only drop the work that the author wanted. So
%   that is tried only for an action whose effect no experiment has shown.

substitute(Action, Calls) :-
    \+ only_checks(Action),
    limit(5, (   other_way(Action, Steps)
             *-> true
             ;   task_outcome(Action, failed(_, _)),
                 \+ effect_of(Action, _, _),
                 step_helps(Action, instead, Step, _),
                 Steps = [Step]
             )),
    once(calls(Action, Steps, Calls)).

%   Code runs Others in place of Steps: by a sign before them, or after they have failed.

fallback(Action, Site, Steps, _, Others, Code) :-
    by_sign(Action, Site, Others, Steps, Code).
fallback(_, _, Steps, Kind, Others, Code) :-
    compound_name_arguments(Handler, except, [[Kind]|Others]),
    form(try, [Steps, Handler], Code).
