;; The oven is lit only once, though the igniter often misfires.
(defplan ignite []
  (light-oven))
