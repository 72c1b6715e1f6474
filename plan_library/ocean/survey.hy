;; The team plan of Cooksey's thesis (Table 6.1), and its five replan policies (section 6.2.4).

(defplan survey []
  (par (as-robot "auv-1" (follow-route))
       (as-robot "auv-2" (follow-route))))

(defplan follow-route []
  "A vehicle that comes up on target waits there. One that does not, or waits in vain, replans."
  (for [number (waypoints)]
    (with-rationale :effects [(can-connect (partner) number)] :joint-with [(partner)]
      (jointly "dive" [(partner)] (yoyo number))
      (when (on-target? number)
        (sync (longest-wait))))))

(defplan sync [[patience 3]]
  "Listen for the partner, and say whether the two have connected."
  (try
    (meet "sync" [(partner)] patience)
    (note-connection)
    True
    (except [not-met] False)))

(defplan rejoin [number]
  (goto (waypoint number))
  (sync (longest-wait)))

(defplan call-satellite [number]
  (let [connected False]
    (while (not connected)
      (setv connected (ask-central [number (on-target? number)])))))

(defplan central-plan [caller request]
  "Send a vehicle to the waypoint, and have it stay if the other is known to be coming. Once both
  have called from there, connect them."
  (let [[number there] request
        calls (| (recall number {}) {caller there})]
    (remember number calls)
    (when (= (list (.values calls)) [True True])
      (open-relay number))
    (cond (not there) `(rejoin ~number)
          (= (len calls) 2) '(sync Inf)
          True '(sync (longest-wait)))))

(defpolicy satellite :enables (can-connect ?partner ?number) :keeps all
  (call-satellite ?number))

(defpolicy goto-satellite :enables (can-connect ?partner ?number) :keeps all
  (goto (waypoint ?number))
  (call-satellite ?number))

(defpolicy goto :enables (can-connect ?partner ?number) :keeps all
  (rejoin ?number))

(defpolicy connect-goto :enables (can-connect ?partner ?number) :keeps all
  (let [connected (sync)]
    (when (not connected)
      (rejoin ?number))))

(defpolicy star-goto :enables (can-connect ?partner ?number) :keeps all
  "Both vehicles go equally far between attempts, so they listen at the same times."
  (let [connected (sync)
        points (plot-star)]
    (for [point points]
      (when (not connected)
        (goto point)
        (setv connected (sync))))
    (when (not connected)
      (rejoin ?number))))
