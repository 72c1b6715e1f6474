;; The dough is proved again before baking, though make-dough has already raised it.
(defplan make-bread [batch flour water]
  (with-cleanup (turn-off-oven)
    (par (heat-oven)
         (make-dough batch flour water))
    (prove batch)
    (bake-batch batch)))
