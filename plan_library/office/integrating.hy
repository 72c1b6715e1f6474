;; Keeping the main plan's stops in line with the requests.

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

(defn with-requests [plan open-requests]
  "The plan with stops added for new requests, revised for changed ones, and dropped for others."
  (setv wanted (dfor request open-requests (get request 0) request)
        present (lfor each (stops-in plan) :if (is-not each.request None) each)
        known (sfor each present each.request)
        gone (sfor each present :if (not-in each.request wanted) each.name)
        fresh (lfor [name request] (.items wanted) :if (not-in name known) (delivery #* request)))

  (defn current [steps]
    (lfor step steps
          :setv each (stop step)
          :if (not-in each.name gone)
          (if (and (in each.delivers wanted) (!= each.place (get wanted each.delivers 2)))
            (get (delivery #* (get wanted each.delivers)) 1)
            step)))

  (defn change [code]
    (cond
      (form? code 'tour)
        (let [[steps order schedule] (parts (cut code 1 None))]
          (tour-of (+ (current steps) (sum fresh []))
                   (+ (lfor pair order :if (.isdisjoint gone pair) pair)
                      (lfor [a b] fresh `[~(get a 1) ~(get b 1)]))
                   (lfor name schedule :if (not-in name gone) name)))
      (form? code 'postponed)
        `(postponed ~@(current (cut code 1 None)))))

  (rewritten plan change))
