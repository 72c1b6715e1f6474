;; The careful way to move things. Each plan first asks what is already so, and can
;; therefore be started again at any moment.

(defn description? [thing]
  (not (isinstance thing str)))

(defplan go-to [place]
  (with-valve wheels
    (while (not (at? place))
      (step-towards place))))

(defplan approach [thing]
  "Go to a thing and fix a camera on it."
  (when (not (at? (whereabouts thing)))
    (go-to (whereabouts thing)))
  (track thing))

(defplan pick-up [thing [hand None]]
  (when (not (hand-with thing))
    (with-valve wheels
      (let [hand (or hand (next (iter (free-hands)) None))]
        (when (not hand)
          (fail hands-full))
        (retry 3
          (approach thing)
          (when (belief (nailed thing))
            (pull-nails thing))
          (reach hand thing)
          (grasp hand)
          (when (not (hand-force hand))
            (fail slipped :thing thing)))))))

(defplan put-down [thing]
  (when (hand-with thing)
    (release (hand-with thing))))

(defplan fetch-back []
  "Pick up what has fallen. This pre-empts the delivery, which then starts over."
  (with-valve wheels
    (while (emptied-hands)
      (let [fallen (write-off (get (emptied-hands) 0))]
        (try (pick-up fallen) (except [] None))))))

(defplan carry [thing place]
  (with-valve wheels
    (with-policy (whenever (emptied-hands) (fetch-back))
      (with-valve wheels
        (pick-up thing)
        (go-to place)
        (put-down thing)))))

(defgoal (loc ?thing ?place)
  (if (description? ?thing)
    (achieve-for-one ?thing (loc ?it ?place))
    (when (not (belief (loc ?thing ?place)))
      (carry ?thing ?place))))

(defgoal (in-hand ?thing ?hand)
  (if (description? ?thing)
    (achieve-for-one ?thing (in-hand ?it ?hand))
    (when (not (belief (in-hand ?thing ?hand)))
      (put-down ?thing)
      (pick-up ?thing ?hand))))
