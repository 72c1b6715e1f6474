;; Nothing watches the flame while the bread bakes.
(defplan bake-batch [batch]
  (load-oven batch)
  (bake batch))
