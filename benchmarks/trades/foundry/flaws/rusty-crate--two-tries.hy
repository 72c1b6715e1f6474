;; Two tries are too few for a magnet that drops nearly every second casting.
(defplan pick-from-crate [part]
  (retry 2 (lift-casting part)))
