;; Calls the tower again without a pause, and also pulls the chocks after the push (two edits).

(defplan get-clearance [flight]
  (retry 4
    (with-timeout 12 (call-tower flight))))

(defplan push-out [flight]
  (push-back flight (min 2.0 (/ 110 (. (flight-sheet flight) tonnes))))
  (pull-chocks flight))
