;; Allows half a minute for the engines to stop, instead of watching the beacon.

(defplan approach [flight]
  (wait 30)
  (roll-to flight))
