;; The scenario's [cells] adds the pitch and the players.
(define (problem attack)
  (:domain dribbling)
  (:init (no-ball))
  (:goal (scored)))
