;; The amounts of flour and water are handed down in the wrong order.
(defplan make-dough [batch flour water]
  (weigh-out water flour)
  (run-mixer batch)
  (raise-dough batch))
