;; The coolant is turned off only when the cutting succeeds.
(defplan cut-to-size [part passes]
  (set-coolant True)
  (for [_ (range passes)]
    (take-pass part))
  (set-coolant False))
