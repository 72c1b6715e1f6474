;; Declarative steps for any world that has a `perceive-all`. A world's library may replace them.

(defplan perceive-all [description]
  "Designators for everything that fits the description."
  (fail cannot-perceive :description description))

(defplan perceive [description]
  "A designator for one thing that fits the description."
  (let [found (perceive-all description)]
    (if found (get found 0) (fail not-found :description description))))

(defplan achieve-for-all [description goal]
  "Achieve the goal for each thing that fits the description, with the thing as ?it."
  (let [found (perceive-all description)]
    (for [thing found]
      (achieve (goal thing)))))
