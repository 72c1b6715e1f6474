;; The courier's top-level plan, and the two adaptors that write its main plan.

(defplan courier [[method "adaptive"]]
  "Serve requests until the end of the shift. The method says how stops are ordered."
  (with-stabilizer (localized?) (relocalize)
    (with-stabilizer (not (battery-low?)) (recharge)
      (with-plan-adaptor integrate-requests (news?) (integrate-requests)
        (with-plan-adaptor replan (recall "unscheduled") (replan method)
          (named main-plan
            (tour)))))))

(defplan integrate-requests []
  "Give the main plan the stops of each open request, and of no other."
  (take-news)
  (for [[name room] (hopeless)]
    (report-impossible name f"{room} stays closed"))
  (adapt main-plan (with-requests (subplan "main-plan") (requests)))
  (remember "unscheduled" True))

(defplan replan [method]
  (remember "unscheduled" None)
  (when (finished)
    (remember "finished steps" (still-in (subplan "main-plan") (finished))))
  (adapt main-plan (rescheduled (subplan "main-plan") method)))

(defplan fetch [request]
  (let [done (load request)]
    (when done
      (note f"loaded {request}"))))

(defplan deliver [request]
  (let [done (unload request)]
    (when done
      (note f"unloaded {request}"))))
