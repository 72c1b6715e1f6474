:- module(xfrm_startup, [load_strictly/2]).

/** <module> Loading xfrm's own Prolog

Prolog prints an error in a file and loads the rest. With a clause or an import missing, the critic
would quietly find no failure, so here any error is fatal.

This file uses no library, because the user's own libraries are still in reach while it loads.
*/

:- dynamic loading/0, complaint/1.

%!  load_strictly(+File, -Complaint:codes) is det.
%   Load the module in File into `user`. Complaint is the first error, or else it is empty.

load_strictly(File, Complaint) :-
    forget_personal_libraries,
    set_prolog_flag(encoding, utf8),
    setup_call_cleanup(
        assertz(loading),
        catch(user:use_module(File), Error, print_message(error, Error)),
        retractall(loading)),
    (   complaint(First)
    ->  string_codes(First, Complaint)
    ;   Complaint = []
    ).

%   A file in the `lib` of the user's configuration would replace the library of the same name.

forget_personal_libraries :-
    forall(retract(user:file_search_path(_, app_config(lib))), true),
    reload_library_index.

:- multifile user:message_hook/3.

user:message_hook(Term, Kind, Lines) :-
    loading,
    is_fatal(Kind, Term),
    with_output_to(string(Raw), print_message_lines(current_output, '', Lines)),
    normalize_space(string(Text), Raw),
    (   Term \= error(syntax_error(_), _),             % which says where it is
        source_location(File, Line)
    ->  format(string(Placed), "~w:~d: ~w", [File, Line, Text])
    ;   Placed = Text
    ),
    assertz(complaint(Placed)).

is_fatal(error, _).
is_fatal(warning, goal_failed(_, _)).
is_fatal(warning, init_goal(_, _, _)).
is_fatal(warning, initialization_failure(_, _)).
