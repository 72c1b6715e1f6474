;; Uses the fluid that is meant for frost, which does not last in falling snow.

(defplan protect-wings [flight]
  (when (. (flight-sheet flight) snowy)
    (spray-wings flight "type-1")))
