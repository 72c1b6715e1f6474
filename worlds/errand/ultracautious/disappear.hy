;; The careful plan, but every ball is nailed down as soon as it is delivered.

(defgoal (loc ?thing ?place)
  (with-valve wheels
    (when (not (belief (loc ?thing ?place)))
      (carry ?thing ?place))
    (nail-down ?thing)))
