;; The five actions of the policy-repair paper's soccer, on a pitch of cells.
(define (domain dribbling)
  (:requirements :strips :typing)
  (:types cell player)
  (:predicates
    (beside ?a ?b - cell) (near ?a ?b - cell) (free ?c - cell) (in-range ?c - cell)
    (stands ?p - player ?c - cell) (rolls ?from ?to - cell)
    (at ?c - cell) (ball-at ?c - cell) (has-ball) (no-ball) (scored))

  (:action move
    :parameters (?from ?to - cell)
    :precondition (and (at ?from) (no-ball) (near ?from ?to) (free ?to))
    :effect (and (not (at ?from)) (at ?to)))

  (:action intercept
    :parameters (?from ?to - cell)
    :precondition (and (at ?from) (ball-at ?to) (beside ?from ?to) (free ?to))
    :effect (and (not (at ?from)) (at ?to) (not (ball-at ?to)) (not (no-ball)) (has-ball)))

  (:action dribble
    :parameters (?from ?to - cell)
    :precondition (and (at ?from) (has-ball) (beside ?from ?to) (free ?to))
    :effect (and (not (at ?from)) (at ?to)))

  (:action pass
    :parameters (?mate - player ?to - cell)
    :precondition (and (has-ball) (stands ?mate ?to))
    :effect (and (not (has-ball)) (no-ball) (ball-at ?to)))

  (:action score
    :parameters (?from - cell)
    :precondition (and (at ?from) (has-ball) (in-range ?from))
    :effect (and (not (has-ball)) (no-ball) (scored))))
