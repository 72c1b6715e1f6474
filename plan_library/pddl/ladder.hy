;; Reaching a problem's goal. The cheapest recovery comes first: the replan policies of your own
;; plan, then the two below, and a new plan only when a step cannot be repaired.

(defplan solve-problem [[avoid []] [monitor "rationales"]]
  "Plan and act until the goal holds. With :monitor \"effects\", steps have no constraints."
  (while (not (solved?))
    (let [solution (plan-anew :avoid avoid)]
      (try
        (carry-out (.monitoring solution monitor))
        (except [invalid-rationale not-applicable invariant-broken] None)
        (except [e [goal-aborted call-failed]] (persevere e))))))

(defplan solve-cautiously [[avoid []]]
  "Plan and act for the best chance of reaching the goal, whichever outcomes the actions have."
  (while (not (solved?))
    (let [solution (plan-cautiously :avoid avoid)]
      (try
        (carry-out solution.steps)
        (except [invalid-rationale not-applicable invariant-broken] None)
        (except [e [goal-aborted call-failed]] (persevere e))))))

(defplan persevere [failure]
  "A real robot's action has failed. Go on, unless it has done so three times in a row."
  (when (>= (failures-in-a-row) 3)
    (raise failure)))

(defpolicy try-again :enables ?any :keeps all
  "Repeat an action that should have had this effect."
  (while (action-to-repeat rationale)
    (perform #* (action-to-repeat rationale))))

(defpolicy bridge :enables ?any :keeps all
  "Plan a short way back onto the plan."
  (let [solution (plan-bridge needs)]
    (with-replan-policies [try-again]
      (carry-out solution.steps))))
