;; The gap defense of Cooksey's thesis, section 4.2.1.

(defplan defend-gap [partner]
  "Table 4.1. The two remarks are about the time of planning, and so cannot become invalid."
  (with-replan-policies [exit-defense-zone single-gap-defense move-to-loc centralized]
    (until-verdict
      (with-rationale :preconditions [(loc (me) (post)) (angle (me) (post-angle))]
                      :effects [(loc (me) (post)) (angle (me) (post-angle))]
                      :constraints [(not-in-defense-zone)]
                      :why-this-action [(joint-block) (ball-far)
                                        "pre-current-loc" "pre-current-angle"]
                      :relevant-to [(block-goal)]
                      :joint-with [partner]
        (gap-defend))))
  (when (!= (verdict) "held")
    (fail gap-open)))

(defplan gap-defend []
  (head-for (post))
  (keep-on))

(defplan drive-until [place state]
  (head-for place)
  (while (not (found? state))
    (keep-on)))

(defpolicy exit-defense-zone :enables (not-in-defense-zone) :keeps all
  (drive-until (nearest-exit) rationale))

(defpolicy single-gap-defense :enables (joint-block) :keeps all
  "Block the attacker's heading alone until the partner is back."
  (while (not (found? rationale))
    (head-for (shot-line))
    (keep-on))
  (gap-defend))

(defpolicy move-to-loc :enables (loc ?robot ?place) :keeps all
  (drive-until ?place rationale))

(defpolicy centralized :enables ?any :keeps all
  "The robot drives on as it was while it waits. Outside a team there is nobody to ask."
  (when (me)
    (ask-central rationale)))

(defplan central-plan [caller request]
  "A defender is sent back to its post."
  (when (in caller ["D1" "D2"])
    '(gap-defend)))
