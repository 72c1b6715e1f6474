:- module(xfrm_trees,
          [ tree_run/0,
            tree_node/1,
            node_type/2,
            node_kind/2,
            node_title/2,
            node_source/2,
            node_children/2,
            node_port/3,
            task_node/2,
            node_parts/4,
            leaf_for/2,
            usable_type/1
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(record).

/** <module> The nodes of a behaviour tree

A node is an atom such as `n7`. Each call of a subtree has nodes of its own.
*/

%!  tree_run is semidet.
%   The plan of this run is a behaviour tree.

tree_run :-
    tree_.

%!  tree_node(?Node) is nondet.
%   Node is a node of the main tree or of a subtree, whether it ran or not. They come in the order
%   of the text. A recording has none.

tree_node(Node) :-
    node_type(Node, _).

%!  node_type(?Node, ?Type) is nondet.
%   Type is an atom as in the XML, such as 'Sequence'. A custom node has the type that it is like.

node_type(Node, Type) :-
    need(tree),
    node_(Node, Type, _, _, _, _, _).

%!  node_kind(?Node, ?Kind) is nondet.
%   Kind is `control`, `decorator`, `condition`, `instant`, `timer`, or `action` for a leaf that
%   acts in the world.

node_kind(Node, Kind) :-
    need(tree),
    node_(Node, _, Kind, _, _, _, _).

%!  node_title(?Node, ?Title:string) is nondet.
%   Its name, or else its type.

node_title(Node, Title) :-
    need(tree),
    node_(Node, _, _, Title, _, _, _).

%!  node_source(?Node, ?Source) is nondet.
%   Source is `File:Line`.

node_source(Node, Source) :-
    need(tree),
    node_(Node, _, _, _, Source, _, _).

%!  node_children(?Node, ?Children:list) is nondet.
%   The one child of a `SubTree` is the root of the tree that it calls.

node_children(Node, Children) :-
    need(tree),
    node_(Node, _, _, _, _, Children, _).

%!  node_port(?Node, ?Port, ?Value) is nondet.
%   An attribute, or the default of a standard port. A whole number is a number, and any other
%   value a string.

node_port(Node, Port, Value) :-
    need(tree),
    node_(Node, _, _, _, _, _, Ports),
    member(Port:Value, Ports).

%!  task_node(?Task, ?Node) is nondet.
%   Task is a run of Node, or of the same node in another call of its subtree.

task_node(Task, Node) :-
    need(tree),
    (   nonvar(Task)
    ->  task_(Task, _, Code, _, _, _),
        runs_(Code, Node)
    ;   runs_(Code, Node),
        task_(Task, _, Code, _, _, _)
    ).

%!  node_parts(?Code, ?Type, ?Ports:list, ?Children:list) is semidet.
%   Code is the text of a node, as in `'Timeout'(msec:500, 'Pick'())`. This takes it apart, or else
%   puts it together.

node_parts(Code, Type, Ports, Children) :-
    (   nonvar(Code)
    ->  compound(Code),
        compound_name_arguments(Code, Type, Arguments),
        partition([Part]>>( Part = _:_ ), Arguments, Ports, Children)
    ;   append(Ports, Children, Arguments),
        compound_name_arguments(Code, Type, Arguments)
    ).

%!  leaf_for(+Call, -Code) is nondet.
%   Code is a leaf that runs the action of Call: one of the tree's own, or else a bare one of a type
%   that its node model declares.

leaf_for(Call, Code) :-
    need(tree),
    compound_name_arity(Call, Action, _),
    leaf_(Action, Code).

%!  usable_type(?Type) is nondet.
%   A revision may use this type: it is standard in the tree's format, or the tree's files have it.

usable_type(Type) :-
    need(tree),
    usable_(Type).
