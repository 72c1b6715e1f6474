;; Passing with marking (Cooksey's thesis, chapters 2 and 5). Tb passes, and Tr receives.

(defmacro until-verdict [#* body]
  "Repeat the body until the referee has spoken."
  `(pursue (wait-for (verdict))
           (while True ~@body)))

(defplan pass-ball []
  "Succeeds if the pass is received. The policy that answers the first invalid rationale keeps
  the passer until the verdict."
  (until-verdict
    (wait-for (not (under-way?)))
    (with-rationale :constraints [(pass-condition "has-ball") (pass-condition "open")]
                    :why-this-action [(pass-condition "unthreatened")]
                    :joint-with ["Tr"]
      (align-and-kick)))
  (when (!= (verdict) "received")
    (fail pass-failed :why (verdict))))

(defplan align-and-kick []
  (align-non-dribbling)
  (while (not (aligned?))
    (wait-for (aligned?)))
  (kick))

(defplan skill-decision [delta]
  "Algorithm 2.1."
  (cond (<= (pass-estimate) delta) (dribbling-move)
        (aligned?) (kick)
        (threatened?) (dribbling-rotate)
        True (align-non-dribbling)))

(defn skill-inputs [delta]
  [(<= (pass-estimate) delta) (aligned?) (threatened?) (under-way?)])

(defplan keep-deciding [delta]
  "Deciding whenever an input changes comes to the same as deciding in every frame."
  (while True
    (when (not (under-way?))
      (skill-decision delta))
    (let [inputs (skill-inputs delta)]
      (wait-for (!= inputs (skill-inputs delta))))))

(defn has-ball? []
  "Whether no robot is as near to the ball as the passer, who is the origin of the situation."
  (let [numbers (situation)
        [ball #* others] (lfor n [4 8 12 16] (complex (get numbers n) (get numbers (+ n 1))))]
    (< (abs ball) (min (lfor other others (abs (- other ball)))))))

(defn may-pass? []
  (and (> (pass-estimate) 0.15) (has-ball?)))

(defplan pass-or-dribble []
  "Figure 5.3. Unlike Algorithm 2.1, it does not answer a threat by rotating with the ball,
  which lets the marker deflect the kick."
  (while True
    (when (not (under-way?))
      (cond (not (may-pass?)) (dribbling-move)
            (aligned?) (kick)
            True (align-non-dribbling)))
    (let [inputs [(may-pass?) (aligned?) (under-way?)]]
      (wait-for (!= inputs [(may-pass?) (aligned?) (under-way?)])))))

(defplan adjust-teammate []
  "While the pass is not open, keep the receiver's zone just ahead of the passer."
  (while True
    (wait-for (<= (pass-estimate) 0.15))
    (send-message "Tr" "zone" (zone-ahead 2 6))
    (wait 0.25)))

(defpolicy base :enables (pass-condition ?which) :keeps all
  "Go on as planned."
  (while True
    (wait-for (not (under-way?)))
    (align-and-kick)))

(defpolicy dribble-0 :enables (pass-condition ?which) :keeps all
  "Guard the ball, and take any pass."
  (keep-deciding 0))

(defpolicy "dribble-0.15" :enables (pass-condition ?which) :keeps all
  "Dribble towards the pass location until the pass is open."
  (keep-deciding 0.15))

(defpolicy change-zone :enables (pass-condition ?which) :keeps all
  "Dribble likewise, and call the receiver nearer."
  (with-policy (adjust-teammate)
    (keep-deciding 0.15)))

(defpolicy align-first :enables (pass-condition ?which) :keeps all
  "Go on as planned, and dribble only while the pass is not open or the ball is lost."
  (pass-or-dribble))

(defpolicy align-first-zone :enables (pass-condition ?which) :keeps all
  "Figure 5.4: do likewise, and call the receiver nearer."
  (with-policy (adjust-teammate)
    (pass-or-dribble)))

(defplan follow-zones []
  (while True
    (let [zone (receive-message "zone")]
      (take-zone zone))))

(defplan receive-pass []
  (with-policy (follow-zones)
    (until-verdict
      (pass-ahead)
      (wait-for (coming?))
      (receive)
      (wait-for (not (coming?))))))
