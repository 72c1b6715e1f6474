;; The careful plan, but a candidate is only turned down once it has been misread eight times.

(defplan perceive-all [description]
  (with-valve wheels
    (go-to (get description.options "at"))
    (let [candidates (look description)]
      (for [thing candidates :if (not (confirmed? thing description))]
        (try
          (track thing)
          (retry 8
            (examine thing)
            (when (not (confirmed? thing description))
              (fail misfit)))
          (except [lost misfit] None)))
      (lfor thing candidates :if (confirmed? thing description) thing))))
