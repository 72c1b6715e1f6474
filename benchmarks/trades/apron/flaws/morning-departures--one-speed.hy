;; Pushes every aircraft at the speed that suits a narrow-body.

(defplan push-out [flight]
  (pull-chocks flight)
  (push-back flight 1.8))
