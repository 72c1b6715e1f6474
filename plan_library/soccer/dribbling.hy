;; Getting the ball and dribbling it to the goal, from cell to cell.

(defn cell-of [predicate]
  (get (which predicate None) 0))

(defn steps-to-goal []
  (setv here (cell-of "at") range-cells (which "in-range" None))
  (cond (so? "scored") 0
        (so? "has-ball") (+ 1 (steps-apart here range-cells))
        True (+ 1
                (or (steps-apart here (which "ball-at" None)) 2)
                (steps-apart (cell-of "ball-at") range-cells))))

(defplan step-toward [action]
  "A skeleton: this action, to any cell beside the robot's."
  (choose-for [cell (which "beside" (cell-of "at") None)]
    (perform action (cell-of "at") cell)))

(defplan attack [[horizon 3] [repair "pddl"]]
  (while (not (so? "scored"))
    (solve :horizon horizon :reward (- (steps-to-goal)) :repair repair
      (while (not (so? "scored"))
        (if (so? "has-ball")
          (choose (perform "score" (cell-of "at")) (step-toward "dribble"))
          (choose (step-toward "intercept") (step-toward "move")))))))
