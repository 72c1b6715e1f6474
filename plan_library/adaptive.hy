;; Control patterns for plans that run beside each other and change as they run (Beetz, 2002).
;; Each stays in the task network as it is written, so rules can match it.

(defmacro at-location [place #* body]
  "Go to the place, by the world's go-to, and do the body there. If the wheels are taken away,
  both start again."
  `(with-valve wheels
     (go-to ~place)
     ~@body))

(defmacro with-stabilizer [condition remedy #* body]
  "Run the remedy whenever the condition does not hold."
  `(with-policy (whenever (not ~condition) ~remedy)
     ~@body))

(defmacro with-plan-adaptor [name trigger adaptation #* body]
  "Run the adaptation whenever the trigger holds. It changes plans with adapt."
  `(with-policy (named ~name (whenever ~trigger ~adaptation))
     ~@body))

(defmacro with-opportunity [condition step #* body]
  "Run the step once, as soon as the condition holds. It pre-empts the body at any valve."
  `(with-policy (seq (wait-for ~condition) ~step)
     ~@body))

(defmacro maintain [state #* body]
  "Achieve the state whenever the robot does not believe it. Without a body, for ever."
  (setv keeping `(whenever (not (belief ~state)) (achieve ~state)))
  (if body `(with-policy ~keeping ~@body) keeping))

(defmacro prevent [state #* body]
  "Forestall the state, and fail if the robot comes to believe it. Without a body, for ever."
  (setv guarding `(par (forestall ~state)
                       (whenever (belief ~state) (fail not-prevented :state ~state))))
  (if body `(with-policy ~guarding ~@body) guarding))

(defplan forestall [state]
  "Runs beside a prevent. A world's library replaces it with what keeps its states away."
  None)
