;; The lathe is set up anew for every part, which misses the deadline.
(defplan fill-order [parts [passes 3]]
  (for [part parts]
    (set-up-lathe)
    (try (make-part part passes)
      (except [e []] (note f"{part} is lost: {e.kind}")))))
