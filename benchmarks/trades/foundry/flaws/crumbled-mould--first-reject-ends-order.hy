;; One bad casting ends the whole order.
(defplan fill-order [parts [passes 3]]
  (set-up-lathe)
  (for [part parts]
    (make-part part passes)))
