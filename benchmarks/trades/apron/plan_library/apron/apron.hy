;; Turning aircraft round: power, fuel, bags and the push-back.

;; Getting there

(defplan approach [flight]
  "Keep off a stand until its engines have stopped."
  (wait-for (not (belief (beacon flight))))
  (roll-to flight))

(defplan attend [flight]
  "Be on the stand, with the aircraft unable to roll."
  (approach flight)
  (when (not (belief (chocked flight)))
    (set-chocks flight)))

;; Power

(defplan supply-power [flight]
  (try (plug-in flight "pit")
    (except [no-voltage] (plug-in flight "generator"))))

(defgoal (powered ?flight)
  (with-valve vehicle
    (attend ?flight)
    (supply-power ?flight)))

;; Fuel

(defplan draw-fuel-for [flight]
  "Go by the depot if the tank cannot cover this order."
  (when (< (bowser-litres) (litres-owed flight))
    (roll-to "depot")
    (fill-bowser)))

(defplan hook-up [flight]
  (clip-earth flight)
  (retry 5 (couple-hose flight)))

(defplan deliver [flight batch]
  "Pump in batches, so that a lightning alert, which stops the pump at once, loses little."
  (while (> (litres-owed flight) 0)
    (wait-for (not (lightning?)))
    (pursue (wait-for (lightning?))
            (pump-fuel flight batch))))

(defplan refuel [flight [batch 500]]
  (hook-up flight)
  ;; The robot cannot drive off until the hose is in.
  (with-cleanup (stow-hose)
    (deliver flight batch)))

(defgoal (fuelled ?flight)
  (with-valve vehicle
    (draw-fuel-for ?flight)
    (attend ?flight)
    (refuel ?flight)))

;; Bags

(defplan send-up [bag flight]
  (retry 5
    (try (convey bag flight)
      (except [belt-jammed] (reverse-belt) (raise))
      (except [unaccompanied] (note f"{bag} stays behind")))))

(defplan secure-hold [flight]
  "A door can look shut without being latched."
  (retry 5
    (shut-hold flight)
    (let [latched (tug-handle flight)]
      (when (not latched)
        (fail unlatched :flight flight)))))

(defplan load-bags [flight]
  (open-hold flight)
  (for [bag (bags-for flight)]
    (send-up bag flight))
  (secure-hold flight))

(defgoal (loaded ?flight)
  (with-valve vehicle
    (attend ?flight)
    (load-bags ?flight)))

;; A whole turn

(defplan service [flight]
  "Fuel needs only the reel and the pump, so it flows while the arm and the belt work."
  (par (refuel flight)
       (seq (supply-power flight)
            (load-bags flight))))

(defgoal (released ?flight)
  (with-valve vehicle
    (draw-fuel-for ?flight)
    (attend ?flight)
    (service ?flight)
    (sign-off ?flight)))

;; Departure

(defplan get-clearance [flight [pause 25]]
  "The tower answers within seconds or has missed the call. When told to stand by, do so."
  (retry 8
    (try (with-timeout 12 (call-tower flight))
      (except [stand-by] (wait pause) (raise)))))

(defplan protect-wings [flight]
  (when (. (flight-sheet flight) snowy)
    (spray-wings flight "type-4")))

(defplan push-out [flight]
  "The heavier the aircraft, the slower the towbar's pin needs it to go."
  (pull-chocks flight)
  (push-back flight (min 2.0 (/ 110 (. (flight-sheet flight) tonnes)))))

(defplan send-off [flight]
  "The fluid wears off, so spray only once the wait for the tower is over."
  (get-clearance flight)
  (protect-wings flight)
  (push-out flight))

(defgoal (departed ?flight)
  (with-valve vehicle
    (approach ?flight)
    (send-off ?flight)))
