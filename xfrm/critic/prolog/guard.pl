:- module(xfrm_guard, [guarded/2, refuse/3, message_text/2]).

/** <module> Running users' Prolog

Whatever goes wrong in a user's clause leaves as `refusal(Message, File, Line, Hint)`.
*/

:- meta_predicate guarded(+, 0).

%!  guarded(+Who, :Goal) is semidet.
%   Call Goal once, under a limit on inferences. Who is `who(What, Name, File, Line)`.

guarded(Who, Goal) :-
    nb_getval(xfrm_inference_limit, Limit),
    catch(call_with_inference_limit(Goal, Limit, Result), Error, blame(Who, Error)),
    !,
    (   Result == inference_limit_exceeded
    ->  looping(Who)
    ;   true
    ).

blame(_, Error) :-
    Error = refusal(_, _, _, _),
    !,
    throw(Error).
blame(Who, usage(Text)) :-
    !,
    refuse(Who, "went wrong: ~w"-[Text], "").
blame(Who, error(resource_error(_), _)) :-
    !,
    looping(Who).
blame(Who, Error) :-
    message_text(Error, Text),
    refuse(Who, "raised an error: ~w"-[Text], "").

looping(Who) :-
    refuse(Who, "does not finish, and was stopped"-[],
           "look for a recursion or a generator that never ends").

%!  refuse(+Who, +Message:pair, +Hint) is det.

refuse(who(What, Name, File, Line), Format-Arguments, Hint) :-
    format(string(Complaint), Format, Arguments),
    format(string(Message), "~w ~w ~w", [What, Name, Complaint]),
    throw(refusal(Message, File, Line, Hint)).

%!  message_text(+Term, -Text) is det.
%   An error or a warning on one line, without the place that Prolog would put before it.

message_text(Term, Text) :-
    (   Term = error(Formal, _)
    ->  Bare = error(Formal, _)
    ;   Bare = Term
    ),
    phrase(prolog:translate_message(Bare), Lines),
    with_output_to(string(Raw), print_message_lines(current_output, '', Lines)),
    normalize_space(string(Text), Raw).
