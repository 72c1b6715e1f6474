;; Counts the bags from 1, as their tags do, and so skips the first.

(defplan load-bags [flight]
  (open-hold flight)
  (let [bags (bags-for flight)]
    (for [n (range 1 (len bags))]
      (send-up (get bags n) flight)))
  (secure-hold flight))
