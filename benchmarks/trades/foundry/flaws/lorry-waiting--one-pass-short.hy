;; The passes are counted from 1, so there is one too few.
(defplan cut-to-size [part passes]
  (set-coolant True)
  (with-cleanup (set-coolant False)
    (for [_ (range 1 passes)]
      (take-pass part))))
