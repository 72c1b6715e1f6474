;; Ordering the main plan's stops. The scheduler puts opportunities and an adaptor of its own
;; around the tour, and leaves all else in the plan alone.

(defmacro postponed [#* steps]
  "Stops that the scheduler has taken out of the tour."
  `(seq ~@(map tracked steps)))

(defmacro awaiting [#* names]
  "Keeps a tour from ending before these postponed steps have."
  `(wait-for (.issuperset (set (finished)) ~(list names))))

(defn successors [order]
  "For each name, all that must come after it, the nearest first."
  (setv after {})
  (for [[a b] order]
    (.append (.setdefault after a []) b))
  (for [names (.values after)
        name names]
    (.extend names (lfor later (.get after name []) :if (not-in later names) later)))
  after)

(defn barred [stops after]
  "For each closed room, the stops that wait on it: one that is due, and those tied to that one."
  (setv groups {} taken (set))
  (for [each stops :if (and each.place (closed? each.place) (not (.done? each)))]
    (setv earlier (lfor other stops :if (in each.name (.get after other.name [])) other)
          later (lfor other stops :if (in other.name (.get after each.name [])) other))
    (when (all (gfor other earlier (.done? other)))
      (.sort later :key (fn [other] (- (len (.get after other.name [])))))
      (setv tied (lfor other [#* earlier each #* later] :if (not-in other taken) other))
      (.update taken tied)
      (.extend (.setdefault groups each.place []) tied)))
  groups)

(defn without-scheduling [plan]
  "The plan without the scheduler's forms, and the steps that those held."
  (setv held [])
  (defn change [code]
    (cond
      (form? code 'tour)
        code
      (and (form? code 'with-plan-adaptor) (= (get code 1) 'watch-assumptions))
        (rewritten (get code -1) change)
      (and (form? code 'with-opportunity) (form? (get code 2) 'postponed))
        (do (.extend held (cut (get code 2) 1 None))
            (rewritten (get code -1) change))))
  #((rewritten plan change) held))

(defn ordered [stops after method present]
  "The names of the stops in the order to take them, with those that are done first."
  (setv done (lfor each stops :if (.done? each) each.name)
        rank (dfor [n name] (enumerate present) name n))
  (+ (sorted done :key (fn [name] (.get rank name -1)))
     (order-of (lfor each stops :if (not (.done? each)) [each.name each.place each.delivers])
               (lfor [a names] (.items after) b names [a b])
               method
               present)))

(defn scheduled [code held method]
  "A tour with its order installed, in an opportunity for each closed room, and in an adaptor that
  watches the other doors."
  (setv [steps order present] (parts (cut code 1 None))
        steps (lfor step (+ held steps)
                    :if (not (form? step 'awaiting))
                    :if (not-in (str (. (stop step) name)) (finished))
                    (stop step))
        after (successors order)
        waiting (barred steps after)
        steps-left (lfor each steps :if (all (gfor tied (.values waiting) (not-in each tied))) each)
        awaited (lfor tied (.values waiting) each tied :if (is each.request None) (str each.name))
        result (tour-of (+ (lfor each steps-left each.code) (if awaited [`(awaiting ~@awaited)] []))
                        order
                        (ordered (lfor each steps-left :if each.place each) after method present))
        assumed (sorted (sfor each steps
                              :if (and each.place (not (closed? each.place)))
                              each.place)))
  (for [[room tied] (.items waiting)]
    (setv result `(with-opportunity (open? ~room) (postponed ~@(gfor each tied each.code))
                    ~result)))
  (if assumed
    `(with-plan-adaptor watch-assumptions (any (map closed? ~assumed)) (replan ~method)
       ~result)
    result))

(defn rescheduled [plan method]
  (setv [bare held] (without-scheduling plan))
  (rewritten bare (fn [code] (when (form? code 'tour) (scheduled code held method)))))

(defn still-in [plan names]
  "A finished step leaves the plan when it is next scheduled, and its name is then free again."
  (setv forms [plan] present (set))
  (for [form forms]
    (when (form? form 'named)
      (.add present (str (get form 1))))
    (.extend forms (gfor item form :if (isinstance item hy.models.Expression) item)))
  (tuple (gfor name names :if (in name present) name)))
