;; The careful plan, but all balls are marked on first sight, and what is marked is delivered.

(defplan next-thing [job description]
  (when (not (begun job))
    (let [sighted (perceive-all description)
          marked (mark-all sighted description)
          fresh (untouched job marked)]
      (when fresh
        (remember job (beginning job (get fresh 0))))))
  (next (iter (begun job)) None))
