;; The main plan as text: what the courier's adaptors read and write.
;;
;; A stop is a named step with an at-location inside. The main plan has one tour of stops. The
;; scheduler puts its own opportunities and adaptor around the tour, and leaves all else alone.

(defn form? [code head]
  (and (isinstance code hy.models.Expression) code (= (get code 0) head)))

(defn parts [tour]
  "A tour's steps, its :order and its :schedule."
  (setv steps [] options {} items (iter (cut tour 1 None)))
  (for [item items]
    (if (isinstance item hy.models.Keyword)
      (setv (get options item.name) (list (next items)))
      (.append steps item)))
  #(steps (.get options "order" []) (.get options "schedule" [])))

(defmacro tour [#* items]
  "Stops in a partial order. :order holds pairs that must be kept, and :schedule the chosen order.
  Once they are done it stands by for more, until the robot is off duty."
  (setv [steps order schedule] (parts #('tour #* items))
        names (sfor step steps :if (form? step 'named) (get step 1))
        pairs (+ order (lfor [a b] (zip schedule (cut schedule 1 None)) `[~a ~b])))
  `(partial-order ~@steps (wait-for (off-duty?))
     :order ~(lfor pair pairs :if (.issuperset names pair) pair)))

(defn found [code head]
  "The outermost forms with this head."
  (cond (form? code head) [code]
        (isinstance code hy.models.Expression)
          (lfor item code :if (isinstance item hy.models.Expression) form (found item head) form)
        True []))

(defn stops-in [code]
  "The named steps with an at-location, wherever they are in the code."
  (lfor item code
        :if (isinstance item hy.models.Expression)
        form (if (and (form? item 'named) (found item 'at-location)) [item] (stops-in item))
        form))

(defn place-of [stop]
  "Its place, if that is written out."
  (setv place (get (found stop 'at-location) 0 1))
  (when (isinstance place hy.models.String) (str place)))

(defn request-of [stop [heads '[fetch deliver]]]
  (next (gfor head heads call (found stop head) (str (get call 1))) None))

(defn done? [stop]
  (and (found stop 'fetch) (!= (exec-state (request-of stop)) "to-be-acquired")))

(defn stop-name [verb request]
  "Any text can name a request, and two that differ get names that differ."
  (setv spelled (gfor c request (if (or (.isalnum c) (= c "-")) c f"%{(ord c) :x}%")))
  (hy.models.Symbol (+ verb "-" (.join "" spelled)) :from-parser True))

(defn delivery [request origin destination]
  "Its two stops. They ask for its execution state, so a restart skips what is done."
  [`(named ~(stop-name "fetch" request)
      (when (= (exec-state ~request) "to-be-acquired")
        (at-location ~origin (fetch ~request))))
   `(named ~(stop-name "deliver" request)
      (when (= (exec-state ~request) "loaded")
        (at-location ~destination (deliver ~request))))])

(defn schedulers? [code]
  (or (and (form? code 'with-plan-adaptor) (= (get code 1) 'watch-assumptions))
      (and (form? code 'with-opportunity) (form? (get code 2) 'seq) (stops-in (get code 2)))))

(defn rewritten [code change]
  "The code with the change made to each form, from the outside in. None leaves one to go into."
  (if (isinstance code hy.models.Expression)
    (or (change code) (hy.models.Expression (gfor item code (rewritten item change))))
    code))

(defn tour-of [steps order schedule]
  `(tour ~@steps ~@(when order `[:order ~order]) ~@(when schedule `[:schedule ~schedule])))

(defn with-requests [plan open-requests]
  "The plan with stops added for new requests, revised for changed ones, and dropped for others."
  (setv wanted (dfor request open-requests (get request 0) request)
        present (dfor stop (stops-in plan) (get stop 1) stop)
        known (sfor stop (.values present) (request-of stop))
        fresh (lfor [name request] (.items wanted) :if (not-in name known) (delivery #* request)))

  (defn current [step]
    (setv name (when (form? step 'named) (request-of step)))
    (cond (is name None) [step]
          (not-in name wanted) []
          (or (found step 'fetch) (= (place-of step) (get wanted name 2))) [step]
          True (cut (delivery #* (get wanted name)) 1 None)))

  (defn change [code]
    (cond
      (form? code 'tour)
        (let [[steps order schedule] (parts code)
              gone (sfor [name stop] (.items present) :if (not (current stop)) name)]
          (tour-of (+ (lfor step steps kept (current step) kept) (sum fresh []))
                   (+ (lfor pair order :if (.isdisjoint gone pair) pair)
                      (lfor [a b] fresh `[~(get a 1) ~(get b 1)]))
                   (lfor name schedule :if (not-in name gone) name)))
      (and (form? code 'seq) (stops-in code) (not (found code 'tour)))
        `(seq ~@(lfor step (cut code 1 None) kept (current step) kept))))

  (rewritten plan change))

(defn barred [stops order]
  "For each closed room, the stops that wait on it: one that is next, and all tied to that one."
  (setv by-name (dfor stop stops (get stop 1) stop) groups {} taken (set))
  (for [[name stop] (.items by-name)]
    (setv room (place-of stop))
    (when (and room (closed? room) (not (done? stop)) (not-in name taken)
               (all (gfor [a b] order :if (and (= b name) (in a by-name)) (done? (get by-name a)))))
      (setv tied (+ (lfor [a b] order :if (= b name) a) [name]))
      (for [each tied]
        (when (or (= each name) (not (done? (.get by-name each stop))))
          (.extend tied (gfor [a b] order :if (and (= a each) (not-in b tied)) b))))
      (setv tied (lfor each tied :if (and (in each by-name) (not-in each taken)) each))
      (.update taken tied)
      (.extend (.setdefault groups room []) (gfor each tied (get by-name each)))))
  groups)

(defn without-scheduling [code]
  "The code without the scheduler's forms, and the stops that those held."
  (setv held [])
  (defn change [form]
    (cond (form? form 'tour) form
          (or (schedulers? form) (and (form? form 'with-opportunity) (= (get form 2) '(seq))))
            (do (.extend held (stops-in (cut form 0 -1)))
                (rewritten (get form -1) change))))
  #((rewritten code change) held))

(defn rescheduled [plan method]
  "The plan with the best order installed, an opportunity for each closed room, and an adaptor
  that watches the other doors."
  (setv [bare held] (without-scheduling plan))

  (defn schedule [code]
    (setv [steps order present] (parts code)
          steps (+ held steps)
          stops (lfor step steps :if (and (form? step 'named) (found step 'at-location)) step)
          waiting (barred stops order)
          postponed (sfor group (.values waiting) stop group (get stop 1))
          placed (lfor stop stops :if (and (place-of stop) (not-in (get stop 1) postponed)) stop)
          done (lfor stop placed :if (done? stop) (get stop 1))
          ahead (lfor stop placed :if (not-in (get stop 1) done)
                      [(get stop 1) (place-of stop) (request-of stop '[deliver])])
          rank (dfor [n name] (enumerate present) name n)
          chosen (+ (sorted done :key (fn [name] (.get rank name -1)))
                    (order-of ahead (implied order) method present))
          kept (lfor step steps :if (not (and (form? step 'named) (in (get step 1) postponed))) step)
          result (tour-of kept order chosen))
    (for [[room group] (.items waiting)]
      (setv result `(with-opportunity (open? ~room) (seq ~@group) ~result)))
    (setv assumed (sorted (sfor stop stops :setv room (place-of stop)
                                :if (and room (not (closed? room))) room)))
    (if assumed
      `(with-plan-adaptor watch-assumptions (any (map closed? ~assumed)) (replan ~method)
         ~result)
      result))

  (rewritten bare (fn [code] (when (form? code 'tour) (schedule code)))))

(defn implied [order]
  "The pairs, and those that follow from them."
  (setv after {})
  (for [[a b] order]
    (.append (.setdefault after a []) b))
  (defn later [name]
    (setv names (list (get after name)))
    (for [each names]
      (.extend names (gfor other (.get after each []) :if (not-in other names) other)))
    names)
  (lfor a after b (later a) [a b]))
