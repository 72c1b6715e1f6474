;; The soccer robot of Weber and Wotawa, Figure 5. Each action has a slow twin for when the robot
;; cannot avoid obstacles.
(define (domain soccer)
  (:requirements :strips :typing :negative-preconditions)
  (:types thing capability)
  (:constants ball - thing ctl-mot ctl-mot-oa kick - capability)
  (:predicates
    (perc ?x - thing) (in-reach ?x - thing) (closer ?x - thing) (poss-ball)
    (in-kick-pos ?x - thing) (is-at ?x ?y - thing) (blocking ?x ?y - thing)
    (can ?c - capability))

  (:action goto
    :parameters (?x - thing)
    :precondition (and (perc ?x)
                       (can ctl-mot-oa))
    :effect (and (in-reach ?x) (not (poss-ball))))

  (:action goto-slow
    :parameters (?x - thing)
    :precondition (and (perc ?x)
                       (can ctl-mot) (not (can ctl-mot-oa)))
    :effect (and (in-reach ?x) (not (poss-ball))))

  (:action grab-ball
    :parameters ()
    :precondition (and (not (poss-ball)) (perc ball) (in-reach ball)
                       (can ctl-mot-oa))
    :effect (poss-ball))

  (:action grab-ball-slow
    :parameters ()
    :precondition (and (not (poss-ball)) (perc ball) (in-reach ball)
                       (can ctl-mot) (not (can ctl-mot-oa)))
    :effect (poss-ball))

  (:action dribble
    :parameters (?x - thing)
    :precondition (and (poss-ball) (perc ?x)
                       (can ctl-mot-oa))
    :effect (in-kick-pos ?x))

  (:action dribble-slow
    :parameters (?x - thing)
    :precondition (and (poss-ball) (perc ?x)
                       (can ctl-mot) (not (can ctl-mot-oa)))
    :effect (in-kick-pos ?x))

  (:action score
    :parameters (?x - thing)
    :precondition (and (poss-ball) (perc ?x) (in-kick-pos ?x)
                       (can ctl-mot-oa) (can kick))
    :effect (and (not (poss-ball)) (is-at ball ?x)))

  (:action score-slow
    :parameters (?x - thing)
    :precondition (and (poss-ball) (perc ?x) (in-kick-pos ?x)
                       (can ctl-mot) (not (can ctl-mot-oa)) (can kick))
    :effect (and (not (poss-ball)) (is-at ball ?x)))

  (:action block
    :parameters (?x ?y - thing)
    :precondition (and (perc ?x) (perc ?y)
                       (can ctl-mot-oa))
    :effect (and (blocking ?x ?y) (not (poss-ball))))

  (:action block-slow
    :parameters (?x ?y - thing)
    :precondition (and (perc ?x) (perc ?y)
                       (can ctl-mot) (not (can ctl-mot-oa)))
    :effect (and (blocking ?x ?y) (not (poss-ball)))))
