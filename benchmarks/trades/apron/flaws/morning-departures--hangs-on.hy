;; Waits for the tower's answer however long it takes.

(defplan get-clearance [flight [pause 25]]
  (retry 8
    (try (call-tower flight)
      (except [stand-by] (wait pause) (raise)))))
