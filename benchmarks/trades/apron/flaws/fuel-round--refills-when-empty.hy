;; Goes to the depot only when the tank is nearly empty, whatever the next order is.

(defplan draw-fuel-for [flight]
  (when (< (bowser-litres) 500)
    (roll-to "depot")
    (fill-bowser)))
