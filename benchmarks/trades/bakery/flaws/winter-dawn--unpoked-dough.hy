;; Nothing checks that the dough has risen before it is baked.
(defplan raise-dough [batch]
  (prove batch))
