;; Starts on the bags only when the fuel is in, although they share no equipment.

(defplan service [flight]
  (supply-power flight)
  (refuel flight)
  (load-bags flight))
