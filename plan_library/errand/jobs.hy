;; Working through the things that fit a description. A job's progress is remembered
;; outside the plan, so a restart goes on with the thing in hand and repeats nothing.

(defn progress [job stage]
  "The job's things at a stage: found, begun, done or failed."
  (recall #(job stage) #()))

(defn untouched [job things]
  (let [seen (set (+ (progress job "begun") (progress job "done")))]
    (lfor thing things :if (not-in thing seen) thing)))

(defplan take-on [job thing]
  (remember #(job "begun") (+ (progress job "begun") #(thing))))

(defplan tick-off [job thing [failed False]]
  (remember #(job "begun") (lfor other (progress job "begun") :if (!= other thing) other))
  (remember #(job "done") (+ (progress job "done") #(thing)))
  (when failed
    (remember #(job "failed") (+ (progress job "failed") #(thing)))))

(defplan close-job [job]
  (let [failed (progress job "failed")]
    (for [stage ["found" "begun" "done" "failed"]]
      (remember #(job stage) None))
    (when failed
      (fail incomplete :things failed))))

(defplan next-thing [job description]
  "The thing that the job has begun with, or else one newly found; None if there is none."
  (when (not (progress job "begun"))
    (let [found (perceive-all description)
          fresh (untouched job found)]
      (remember #(job "found") fresh)
      (when fresh
        (take-on job (get fresh 0)))))
  (next (iter (progress job "begun")) None))

(defplan achieve-for-all [description goal]
  "Find a thing, achieve its goal, and go on until none is left. Jobs take turns by the thing."
  (let [job #(description goal)]
    (for [local (by-place description)]
      (setv more True)
      (while more
        (with-valve wheels
          (let [thing (next-thing job local)]
            (if thing
              (try
                (achieve (goal thing))
                (tick-off job thing)
                (except [lost protected] (tick-off job thing))
                (except [] (tick-off job thing :failed True)))
              (setv more False))))))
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
