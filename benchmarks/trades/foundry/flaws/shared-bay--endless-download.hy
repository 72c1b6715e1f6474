;; The download has no time-out, so a stalled one is never tried again.
(defplan load-program []
  (retry 6 (download-program)))
