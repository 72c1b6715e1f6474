;; The oven is heated only once the dough is ready, which misses the deadline.
(defplan make-bread [batch flour water]
  (with-cleanup (turn-off-oven)
    (make-dough batch flour water)
    (heat-oven)
    (bake-batch batch)))
