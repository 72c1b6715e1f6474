;; Fetching the gold, with policies for a few actions at a time.

(defplan roam []
  "A skeleton: move one way or another, or shoot."
  (choose-for [[way cell] (exits)]
    (choose (perform "move" (here) way cell)
            (perform "shoot" (here) way cell))))

(defplan hunt [[horizon 3] [repair "pddl"] [wariness 10]]
  "The model need not know that moves go astray: wariness keeps the robot away from dangers."
  (while (not (won?))
    (solve :horizon horizon :reward (- (way-to-go wariness)) :repair repair
      (while (not (won?))
        (if (so? "has-gold")
          (roam)
          (choose (perform "grab-gold" (here)) (roam)))))))
