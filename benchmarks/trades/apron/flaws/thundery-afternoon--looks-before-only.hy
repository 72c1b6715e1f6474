;; Looks for a lightning alert before each batch, but not while the pump runs.

(defplan deliver [flight batch]
  (while (> (litres-owed flight) 0)
    (wait-for (not (lightning?)))
    (pump-fuel flight batch)))
