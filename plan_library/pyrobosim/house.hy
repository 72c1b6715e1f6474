;; The default plans for pyrobosim. They take each action to work, and can be restarted.

(defplan go-to [spot]
  (when (!= (believed "robot" "at") spot)
    (navigate spot)))

(defplan open-up [spot]
  "Go to a spot, and open its location if it is shut. That takes an empty hand."
  (go-to spot)
  (when (not (belief (opened (location-of spot))))
    (open)))

(defgoal (opened ?location)
  (with-valve robot
    (open-up (get (spots ?location) 0))))

(defplan perceive-all [description]
  (let [category (.get description.options "category")
        found []]
    (for [spot (spots (.get description.options "at"))]
      (with-valve robot
        (open-up spot)
        (let [seen (detect)]
          (setv found (+ found (lfor thing seen
                                     :if (in category [None (believed thing "category")])
                                     thing))))))
    found))

(defgoal (loc ?thing ?location)
  (with-valve robot
    (let [thing (if (isinstance ?thing str) ?thing (perceive ?thing))
          target (get (spots ?location) 0)]
      (when (not (belief (loc thing ?location)))
        (when (not-in thing (in-hand))
          (when (not (belief (opened ?location)))
            (open-up target))
          (open-up (believed thing "spot"))
          (pick thing))
        (go-to target)
        (place)))))

(defplan achieve-for-all [description goal]
  "Jobs take turns, since there is one hand. What was found is remembered across a restart."
  (with-valve robot
    (let [job #(description goal)
          found (if (recall job) (recall job) (perceive-all description))]
      (remember job found)
      (for [thing found]
        (achieve (goal thing)))
      (remember job None))))
