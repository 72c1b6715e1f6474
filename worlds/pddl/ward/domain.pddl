; Robots carry trays about a hospital ward. A robot does one thing at a time, and so does the lift.
(define (domain ward)
  (:requirements :typing :durative-actions :fluents)
  (:types robot room tray)
  (:predicates (idle ?r - robot) (robot_at ?r - robot ?p - room) (tray_at ?t - tray ?p - room)
               (carries ?r - robot ?t - tray) (unladen ?r - robot)
               (corridor ?a ?b - room) (shaft ?a ?b - room) (lift_free) (power_on))
  (:functions (metres ?a ?b - room) (speed ?r - robot))

  (:durative-action drive
    :parameters (?r - robot ?from ?to - room)
    :duration (= ?duration (/ (metres ?from ?to) (speed ?r)))
    :condition (and (at start (idle ?r)) (at start (robot_at ?r ?from)) (over all (corridor ?from ?to)))
    :effect (and (at start (not (idle ?r))) (at start (not (robot_at ?r ?from)))
                 (at end (robot_at ?r ?to)) (at end (idle ?r))))

  (:durative-action ride
    :parameters (?r - robot ?from ?to - room)
    :duration (= ?duration 15)
    :condition (and (at start (idle ?r)) (at start (robot_at ?r ?from)) (at start (shaft ?from ?to))
                    (at start (lift_free)) (over all (power_on)))
    :effect (and (at start (not (idle ?r))) (at start (not (lift_free))) (at start (not (robot_at ?r ?from)))
                 (at end (robot_at ?r ?to)) (at end (lift_free)) (at end (idle ?r))))

  (:durative-action load
    :parameters (?r - robot ?t - tray ?p - room)
    :duration (= ?duration 8)
    :condition (and (at start (idle ?r)) (at start (unladen ?r)) (at start (tray_at ?t ?p)) (over all (robot_at ?r ?p)))
    :effect (and (at start (not (idle ?r))) (at start (not (unladen ?r))) (at start (not (tray_at ?t ?p)))
                 (at end (carries ?r ?t)) (at end (idle ?r))))

  (:durative-action unload
    :parameters (?r - robot ?t - tray ?p - room)
    :duration (= ?duration 8)
    :condition (and (at start (idle ?r)) (at start (carries ?r ?t)) (over all (robot_at ?r ?p)))
    :effect (and (at start (not (idle ?r))) (at start (not (carries ?r ?t)))
                 (at end (tray_at ?t ?p)) (at end (unladen ?r)) (at end (idle ?r)))))
