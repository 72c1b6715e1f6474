;; Pursuing ranked goals with components that fail (Weber and Wotawa).

(defn due [solution]
  "The number of the last kernel that holds, or the reason why the plan must be given up.
  A kernel that cannot be sensed until a restart is over is passed by."
  (for [[number kernel] (reversed (list (enumerate solution.kernels)))]
    (cond (not (capable? (sensing-for kernel) :eventually True)) (return "sensing-lost")
          (and (capable? (sensing-for kernel)) (met? kernel)) (return number)))
  (if (restarting) "restarting" "no-kernel"))

(defn ready? [solution number]
  "Whether a step can go ahead of the restarts: it needs none of them, and is not just done."
  (or (not (restarting))
      (and (applicable? #* (get solution.actions number))
           (not (any (gfor effect (get solution.effects number)
                           :if (capable? (sensing-for [effect]))
                           (met? [effect])))))))

(defplan by-kernels [solution]
  "Do the step after the last kernel that holds, and so skip or repeat steps as the world demands."
  (while (!= (due solution) (len solution.actions))
    (let [number (due solution)
          awaited (restarting)]
      (cond (in number ["sensing-lost" "no-kernel"]) (fail plan-aborted :why number)
            (and (!= number "restarting") (ready? solution number))
              (perform #* (get solution.actions number))
            True (wait-for (!= (restarting) awaited))))))

(defplan pursue-goal [goal]
  (let [solution (plan-anew goal)]
    (with-policy (whenever (and (not (invariant? goal)) (not (restarting)))
                   (fail plan-aborted :why "invariant"))
      (by-kernels solution))))

(defn choices [barred]
  (lfor goal (goals) :if (not-in goal barred) goal))

(defplan follow-strategy []
  "Pursue the best goal that has a plan, until none is left. A goal that came to nothing is barred
  until the robot has acted, or a restart is over."
  (setv barred [] going True)
  (while going
    (let [open-goals (choices barred)
          attempts (attempts-made)]
      (if open-goals
        (try
          (with-valve control (pursue-goal (get open-goals 0)))
          (setv barred [])
          (except [unsolvable plan-aborted not-applicable]
            (setv barred (if (= attempts (attempts-made)) (+ barred (cut open-goals 1)) []))))
        (seq (setv going (await-restarts))
             (setv barred [])))))
  (when (not (attained?))
    (fail unsolvable :reason "no goal of the strategy can be reached")))

(defplan await-restarts []
  "Whether there were any. With nothing attained, the checks are given time to notice a crash."
  (when (not (or (attained?) (restarting)))
    (try (with-timeout 2 (wait-for (restarting))) (except [timeout] None)))
  (let [awaited (restarting)]
    (when awaited
      (wait-for (!= (restarting) awaited)))
    (bool awaited)))

(defplan restart-suspects []
  "Abort every component that some minimal diagnosis names, and restart those that are not removed."
  (while (diagnoses)
    (for [name (sorted (sfor diagnosis (diagnoses) name diagnosis name))]
      (abort-component name))
    (par-for [name (restarting)]
      (restart-component name))))

(defmacro with-standby [#* body]
  "While components restart, the robot stands still."
  `(with-policy (whenever (diagnoses) (with-valve control (restart-suspects)))
     ~@body))

(defmacro with-restarts [#* body]
  "While components restart, the steps that do not need them go on."
  `(with-policy (whenever (diagnoses) (restart-suspects))
     ~@body))
