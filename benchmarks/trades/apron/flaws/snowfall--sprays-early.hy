;; Sprays before asking the tower, so that the fluid wears off during the wait.

(defplan send-off [flight]
  (protect-wings flight)
  (get-clearance flight)
  (push-out flight))
