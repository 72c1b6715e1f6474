;; The plan takes a lit oven for a hot one, and does not wait for it to warm up.
(defplan heat-oven []
  (ignite))
