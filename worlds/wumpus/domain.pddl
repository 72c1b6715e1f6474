;; Nobody walks into a hole or the Wumpus's lair on purpose: those cells are not safe.
(define (domain wumpus)
  (:requirements :strips :typing)
  (:types cell direction)
  (:constants north east south west - direction)
  (:predicates
    (next ?from - cell ?way - direction ?to - cell) (safe ?c - cell)
    (at ?c - cell) (gold-at ?c - cell) (wumpus-at ?c - cell) (target ?c - cell)
    (alive) (has-gold) (has-arrow))

  (:action move
    :parameters (?from - cell ?way - direction ?to - cell)
    :precondition (and (alive) (at ?from) (next ?from ?way ?to) (safe ?to))
    :effect (and (not (at ?from)) (at ?to)))

  (:action shoot
    :parameters (?from - cell ?way - direction ?to - cell)
    :precondition (and (alive) (at ?from) (next ?from ?way ?to) (has-arrow) (wumpus-at ?to))
    :effect (and (not (has-arrow)) (not (wumpus-at ?to))))

  (:action grab-gold
    :parameters (?c - cell)
    :precondition (and (alive) (at ?c) (gold-at ?c))
    :effect (and (not (gold-at ?c)) (has-gold))))
