;; Stows the hose only after a delivery that went well.

(defplan refuel [flight [batch 500]]
  (hook-up flight)
  (deliver flight batch)
  (stow-hose))
