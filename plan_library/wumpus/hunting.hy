;; Fetching the gold, with policies for a few actions at a time.

(defplan roam []
  "A skeleton: move one way or another, or shoot."
  (choose-for [[way cell] (exits)]
    (choose (perform "move" (here) way cell)
            (perform "shoot" (here) way cell))))

(defplan look-ahead [horizon repair wariness]
  (solve :horizon horizon :reward (- (way-to-go wariness)) :repair repair
    (while (not (won?))
      (if (so? "has-gold")
        (roam)
        (choose (perform "grab-gold" (here)) (roam))))))

(defplan hunt [[horizon 3] [repair "pddl"] [wariness 50]]
  "The model need not know that moves go astray: wariness keeps policies away from dangers.
  A bridge is only short, and not wary, so none may start or pass beside one."
  (while (not (won?))
    (when (and (so? "alive") (cut-off?))
      (fail cut-off))
    (if (beside-danger?)
      (look-ahead horizon "none" wariness)
      (guard (not (beside-danger?)) replan
        (look-ahead horizon repair wariness)))))
