;; Working through the things that fit a description. A job's progress is remembered
;; outside the plan, so a restart goes on with the thing in hand and repeats nothing.

(defn progress [job]
  "Three tuples: the things that the job has begun with, has finished with, and failed at."
  (or (recall job) #(#() #() #())))

(defn begun [job]
  (get (progress job) 0))

(defn untouched [job things]
  (setv [started done _] (progress job))
  (lfor thing things :if (not (or (in thing started) (in thing done))) thing))

(defn beginning [job thing]
  (setv [started done failed] (progress job))
  #((+ started #(thing)) done failed))

(defn finishing [job thing [badly False]]
  (setv [started done failed] (progress job))
  #((tuple (gfor other started :if (!= other thing) other))
    (+ done #(thing))
    (if badly (+ failed #(thing)) failed)))

(defplan next-thing [job description]
  "The thing that the job has begun with, or else one newly found; None if there is none."
  (when (not (begun job))
    (let [found (perceive-all description)
          fresh (untouched job found)]
      (when fresh
        (remember job (beginning job (get fresh 0))))))
  (next (iter (begun job)) None))

(defplan close-job [job]
  (let [failed (get (progress job) 2)]
    (remember job None)
    (when failed
      (fail incomplete :things failed))))

(defplan achieve-for-all [description goal]
  "Find a thing, achieve its goal, and go on until none is left."
  (let [job #(description goal)]
    (for [local (by-place description)]
      (setv thing True)
      (while thing
        (with-valve wheels
          (setv thing (next-thing job local))
          (when thing
            (try
              (achieve (goal thing))
              (remember job (finishing job thing))
              (except [lost protected] (remember job (finishing job thing)))
              (except [] (remember job (finishing job thing :badly True))))))))
    (close-job job)))

(defplan achieve-for-one [description goal]
  "Achieve the goal for any one thing that fits the description."
  (with-valve wheels
    (let [job #("one" description goal)
          thing (if (recall job) (recall job) (perceive description))]
      (remember job thing)
      (try
        (achieve (goal thing))
        (except [lost] (remember job None) (fail lost :thing thing)))
      (remember job None)
      thing)))
