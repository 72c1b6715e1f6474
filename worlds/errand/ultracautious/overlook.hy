;; The careful plan, but the robot does not give up before a close look has found nothing either.

(defplan perceive-all [description]
  (with-valve wheels
    (go-to (get description.options "at"))
    (let [glimpsed (look description)
          candidates (if glimpsed glimpsed (look-closely description))]
      (for [thing candidates :if (not (confirmed? thing description))]
        (try (track thing) (examine thing) (except [lost] None)))
      (lfor thing candidates :if (confirmed? thing description) thing))))
