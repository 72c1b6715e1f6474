;; Rooms on a grid, some locked, and keys to be carried: after the Grid domain of AIPS-98.
(define (domain keys)
  (:requirements :strips :typing)
  (:types room key shape)
  (:predicates
    (adjoins ?a ?b - room) (unlocked ?r - room) (lock ?r - room ?s - shape)
    (cut-as ?k - key ?s - shape) (lies-in ?k - key ?r - room)
    (robot-in ?r - room) (holding ?k - key) (hand-free)
    (near ?r ?nook - room) (far ?r ?nook - room))   ; where a key may land by mistake

  (:action move
    :parameters (?from ?to - room)
    :precondition (and (robot-in ?from) (adjoins ?from ?to) (unlocked ?to))
    :effect (and (not (robot-in ?from)) (robot-in ?to)))

  (:action unlock
    :parameters (?here ?there - room ?k - key ?s - shape)
    :precondition (and (robot-in ?here) (adjoins ?here ?there) (lock ?there ?s)
                       (holding ?k) (cut-as ?k ?s))
    :effect (unlocked ?there))

  (:action take
    :parameters (?here - room ?k - key)
    :precondition (and (robot-in ?here) (lies-in ?k ?here) (hand-free))
    :effect (and (holding ?k) (not (lies-in ?k ?here)) (not (hand-free))))

  (:action leave
    :parameters (?here - room ?k - key)
    :precondition (and (robot-in ?here) (holding ?k))
    :effect (and (lies-in ?k ?here) (hand-free) (not (holding ?k))))

  (:action exchange
    :parameters (?here - room ?new ?k - key)
    :precondition (and (robot-in ?here) (lies-in ?new ?here) (holding ?k))
    :effect (and (holding ?new) (not (lies-in ?new ?here)) (lies-in ?k ?here) (not (holding ?k)))))
