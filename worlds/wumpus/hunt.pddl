;; The world adds the cells of its maze, and what is in them.
(define (problem hunt)
  (:domain wumpus)
  (:init (alive) (has-arrow))
  (:goal (and (has-gold) (exists (?c - cell) (and (at ?c) (target ?c))))))
