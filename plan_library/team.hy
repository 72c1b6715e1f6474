;; Teams: each robot's plan stands in an as-robot.

(defplan receive-message [topic]
  "Wait for a message on this topic, and give its value."
  (while (not (message? topic))
    (wait-for (message? topic)))
  (take-message topic))

(defplan meet [step partners [patience Inf]]
  "Wait until the partners are ready for this step and in reach, and then for the handshake."
  (with-cleanup (signal-partners step partners None)
    (signal-partners step partners "ready")
    (when (< (partners-signalling step partners "ready") (len partners))
      (try
        (with-timeout patience
          (wait-for (= (partners-signalling step partners "ready") (len partners))))
        (except [timeout] (fail not-met :step step :partners partners)))))
  (wait (team-setting "delay")))

(defmacro jointly [step partners #* rest]
  "Start the body together with the partners. If one of them gives its part up, and is in reach
  to say so, this fails with partner-gave-up. The body may follow :patience SECONDS."
  (setv options (if (= (cut rest 1) #(:patience)) (cut rest 2) #())
        body (cut rest (len options) None))
  `(let [_finished False]
     (meet ~step ~partners ~@options)
     (with-cleanup (when (not _finished) (signal-partners ~step ~partners "given-up"))
       (pursue (seq ~@body (setv _finished True))
               (seq (wait-for (partners-signalling ~step ~partners "given-up"))
                    (fail partner-gave-up :step ~step))))))

(defplan ask-central [request]
  "Reach the central planner, and do as it says."
  (reach-central)
  (let [caller (me)
        orders (as-robot "central" (central-plan caller request))]
    (when orders
      (carry-out orders))))

(defplan central-plan [caller request]
  "The central planner's answer: quoted steps, or None. A world's library or your plan replaces it."
  None)
