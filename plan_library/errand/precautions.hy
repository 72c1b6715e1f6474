;; Steps that the default plans leave out, since they cost time. Rules put them in.

(defplan nail-down [thing]
  (when (not (belief (nailed thing)))
    (with-valve wheels
      (approach thing)
      (nail thing))))

(defgoal (nailed ?thing)
  (if (description? ?thing)
    (achieve-for-one ?thing (nailed ?it))
    (nail-down ?thing)))

(defplan nail-the-rest [things]
  "Nail down all but the first, which is about to be taken. The value is the things."
  (for [thing (cut things 1 None)]
    (try (nail-down thing) (except [lost] None)))
  things)

(defplan box-up [thing]
  "Put a thing into a box that stands in the same cell."
  (when (not (believed thing "inside"))
    (with-valve wheels
      (let [boxes (box :at (whereabouts thing))
            container (if (known boxes) (get (known boxes) 0) (perceive boxes))]
        (achieve (inside thing container))))))

(defgoal (inside ?thing ?box)
  (with-valve wheels
    (let [thing (if (description? ?thing) (perceive ?thing) ?thing)
          container (if (description? ?box) (perceive ?box) ?box)]
      (when (not (belief (inside thing container)))
        (when (not (belief (loc thing (whereabouts container))))
          (carry thing (whereabouts container)))
        (approach thing)
        (track container :camera "right")
        (stow thing container)))))

(defn marked-as [description]
  (list (recall #("marked" description) #())))

(defplan mark-all [things description]
  "Mark the things. The value is all that have ever been marked for this description."
  (for [thing things]
    (try
      (when (not (believed thing "mark"))
        (with-valve wheels (approach thing) (mark thing)))
      (when (not-in thing (marked-as description))
        (remember #("marked" description) (+ (marked-as description) [thing])))
      (except [lost] None)))
  (marked-as description))

(defplan find-nearby [thing]
  "Track a thing where it should be; failing that, search next door for its mark."
  (when (not (hand-with thing))
    (with-valve wheels
      (setv found (try (approach thing) (except [lost] None)))
      (for [place (next-door (whereabouts thing))]
        (when (and (not found) (believed thing "mark"))
          (go-to place)
          (setv found (try (track thing) (except [lost] None))))))))

(defn with-neighbours [descriptions]
  "Descriptions with a place, and after each the same for the cells next door."
  (lfor local descriptions
        place [(get local.options "at") #* (next-door (get local.options "at"))]
        (local.but :at place)))

(defplan release-surely [hand]
  "Open a hand until its force sensor agrees that it is empty."
  (retry 8
    (release hand)
    (when (hand-force hand)
      (fail stuck :hand hand))))

(defplan examine-until-sure [thing]
  "Examine a thing until a reading comes up twice."
  (let [readings []]
    (while (and (< (len readings) 12) (= (len readings) (len (set readings))))
      (let [reading (examine thing)]
        (setv readings (+ readings [(tuple reading)]))))))

(defplan examine-until-fit [thing description]
  "Examine a thing until it is seen to fit, or a reading that does not fit comes up twice."
  (let [readings []]
    (while (and (not (confirmed? thing description))
                (< (len readings) 12)
                (= (len readings) (len (set readings))))
      (let [reading (examine thing)]
        (setv readings (+ readings [(tuple reading)]))))))

(defplan restore [goal]
  "Check each thing that is believed to meet the goal, and bring back those that have strayed."
  (for [thing (lfor thing (known (anything)) :if (belief (goal thing)) thing)]
    (with-valve wheels
      (try
        (find-nearby thing)
        (achieve (goal thing))
        (except [] None)))))

(defplan take-along [job thing]
  "With both hands free, pick up another of the job's things that lies beside this one."
  (let [beside ((. (get job 0) but) :at (whereabouts thing))
        others (lfor other (untouched job (known (anything :at (whereabouts thing))))
                     :if (or (confirmed? other beside) (in other (marked-as beside)))
                     other)]
    (when (and others (= (len (free-hands)) 2))
      (try
        (pick-up (get others 0))
        (remember job (beginning job (get others 0)))
        (except [] None)))))

(defn cells-around [place reach]
  "The cells up to so many steps from a place, ring by ring."
  (setv cells [(list place)])
  (for [_ (range reach)]
    (for [cell (list cells)
          other (next-door cell)
          :if (not-in (list other) cells)]
      (.append cells (list other))))
  cells)

(defplan clear-cell [description destination]
  "Look closely where the description points, and deliver one thing. The value is how many stay."
  (with-valve wheels
    (go-to (get description.options "at"))
    (let [found (look-closely description)]
      (for [thing found]
        (try
          (track thing)
          (examine thing)
          (when (and (confirmed? thing description) (not (at? destination)))
            (achieve (loc thing destination))
            (return (- (len found) 1)))
          (except [lost] None))))
    0))

(defplan round-up [description destination count]
  "Search ever further from where the things lay, until so many are delivered or hope runs out."
  (for [reach [1 2 3 3]
        local (by-place description)
        place (cells-around (get local.options "at") reach)]
    (setv more True)
    (while (and more (< (len (known (description.but :at destination))) count))
      (setv more (clear-cell (local.but :at place) destination)))))
