;; The careful plan, but with the slow vision routine throughout, so that nothing goes unmarked.

(defplan perceive-all [description]
  (with-valve wheels
    (go-to (get description.options "at"))
    (let [candidates (look-closely description)]
      (for [thing candidates :if (not (confirmed? thing description))]
        (try (track thing) (examine thing) (except [lost] None)))
      (lfor thing candidates :if (confirmed? thing description) thing))))
