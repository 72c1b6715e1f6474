;; Finding things.

(defplan perceive-all [description]
  "Go where the description points, look, and examine each candidate."
  (let [found []]
    (for [local (by-place description)]
      (with-valve wheels
        (go-to (get local.options "at"))
        (let [candidates (look local)]
          (for [thing candidates :if (not (confirmed? thing local))]
            (try (track thing) (examine thing) (except [lost] None)))
          (setv found (+ found (lfor thing candidates :if (confirmed? thing local) thing))))))
    found))
