;; The main plan as text. It has one tour of stops, and a stop is a named step with an at-location.

(defn form? [code head]
  (and (isinstance code hy.models.Expression) code (= (get code 0) head)))

(defn parts [items]
  "A tour's steps, its :order and its :schedule."
  (setv steps [] options {} rest (iter items))
  (for [item rest]
    (if (isinstance item hy.models.Keyword)
      (setv (get options item.name) (list (next rest)))
      (.append steps item)))
  #(steps (.get options "order" []) (.get options "schedule" [])))

(defn finished []
  "The names of the steps that have ended, of those that no request's state keeps track of."
  (recall "finished steps" #()))

(defn tracked [step]
  (if (and (form? step 'named) (is (. (stop step) request) None))
    `(~@step (remember "finished steps" (+ (finished) #(~(str (get step 1))))))
    step))

(defmacro tour [#* items]
  "Steps in a partial order. :order holds pairs that must be kept, and :schedule the chosen order.
  Once they are done it stands by for more, until the robot is off duty."
  (setv [steps order schedule] (parts items)
        names (sfor step steps :if (form? step 'named) (get step 1))
        pairs (+ order (lfor [a b] (zip schedule (cut schedule 1 None)) `[~a ~b])))
  `(partial-order ~@(map tracked steps) (wait-for (off-duty?))
     :order ~(lfor pair pairs :if (.issuperset names pair) pair)))

(defn tour-of [steps order schedule]
  `(tour ~@steps ~@(when order `[:order ~order]) ~@(when schedule `[:schedule ~schedule])))

(defn rewritten [code change]
  "The code with the change made to each form, from the outside in. None leaves one to go into."
  (if (isinstance code hy.models.Expression)
    (or (change code) (hy.models.Expression (gfor item code (rewritten item change))))
    code))

(defn calls [code]
  "The first argument of the first form with each head."
  (setv found {} forms [code])
  (for [form forms]
    (when (> (len form) 1)
      (.setdefault found (str (get form 0)) (get form 1)))
    (.extend forms (gfor item form :if (isinstance item hy.models.Expression) item)))
  found)

(defclass Stop []
  "What the adaptors need to know of a step. It is read once, since they meet it many times."
  (setv known {})

  (defn __init__ [self code]
    (setv found (if (form? code 'named) (calls code) {})
          place (.get found "at-location")
          [self.fetches self.delivers] (gfor head ["fetch" "deliver"]
                                             (when (in head found) (str (get found head))))
          self.code code
          self.name (.get found "named")
          self.request (if (is self.fetches None) self.delivers self.fetches)
          self.located (is-not place None)
          self.place (when (isinstance place hy.models.String) (str place))))

  (defn done? [self]
    (and (is-not self.fetches None) (!= (exec-state self.fetches) "to-be-acquired"))))

(defn stop [code]
  (when (> (len Stop.known) 2000)
    (.clear Stop.known))
  (or (.get Stop.known (id code))
      (.setdefault Stop.known (id code) (Stop code))))

(defn stops-in [code]
  (lfor item code
        :if (isinstance item hy.models.Expression)
        found (if (and (form? item 'named) (. (stop item) located)) [(stop item)] (stops-in item))
        found))
