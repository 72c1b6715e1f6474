;; Getting about: a default behaviour, and subplans that override it within their regions.

(defmacro with-subplans [subplans #* body]
  "A structured reactive navigation plan. Where two subplans start together, the later one counts."
  `(with-policy (par ~@subplans)
     ~@body))

(defplan traverse [region [mode None] [sonar None] [through []] [because None]]
  "Within the region, or any of that kind: drive with these parameters, and through these points."
  (with-cleanup (seq (restore-parameters region) (constrain-path region []))
    (constrain-path region through)
    (whenever (in? region)
      (set-parameters region mode sonar)
      (wait-for (not (in? region)))
      (restore-parameters region))))

(defplan default-go-to [place]
  (with-cleanup (halt)
    (while (not (at? place))
      (wait-for (localized?))
      (head-for place)
      (wait-for (not (moving?)))
      (wait-for (not (held-up?))))))

(defplan navigate [place]
  (with-subplans []
    (default-go-to place)))

(defplan go-to [place]
  (when (not (at? place))
    (with-valve wheels
      (navigate place))))

(defplan relocalize []
  (with-valve wheels :priority 20
    (while (not (localized?))
      (localize))))

(defplan recharge []
  (with-valve wheels :priority 10
    (at-location (charger)
      (charge))))

(defgoal (loc "robot" ?place)
  (go-to ?place))

(defgoal (localized "robot")
  (relocalize))

(defgoal (charged "robot")
  (when (battery-low?)
    (recharge)))

(defplan forestall [state]
  (when (= state (flat "robot"))
    (whenever (battery-low?)
      (recharge))))
