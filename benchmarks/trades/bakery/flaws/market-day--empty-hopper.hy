;; The hopper is never filled, so the flour runs out.
(defplan weigh-out [flour water]
  (fill-bowl flour water))
