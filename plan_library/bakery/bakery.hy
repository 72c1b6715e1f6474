;; From flour to labelled boxes.

(defgoal (baked ?batch)
  (make-bread ?batch 5 3))

(defgoal (boxed ?batch)
  (achieve (baked ?batch))
  (box-up ?batch))

(defgoal (labelled ?batch)
  (label-box ?batch))

(defplan perceive-all [description]
  "The batches are those in the order book."
  (read-orders))

(defplan make-bread [batch flour water]
  "The oven warms up while the dough is made, and is never left burning."
  (with-cleanup (turn-off-oven)
    (par (heat-oven)
         (make-dough batch flour water))
    (bake-batch batch)))

;; Dough

(defplan make-dough [batch flour water]
  (weigh-out flour water)
  (run-mixer batch)
  (raise-dough batch))

(defplan weigh-out [flour water]
  (when (< (flour-left) flour)
    (fill-hopper))
  (fill-bowl flour water))

(defplan run-mixer [batch]
  "A mixer that has tripped does nothing until it is reset."
  (retry 5
    (try (knead batch)
      (except [mixer-tripped]
        (reset-mixer)
        (raise)))))

(defplan raise-dough [batch]
  "Slow yeast needs longer, and only a poke shows it."
  (retry 5
    (prove batch)
    (poke-dough batch)
    (when (not (risen? batch))
      (fail dough-flat :batch batch))))

;; The oven

(defplan ignite []
  "The igniter often needs several tries."
  (retry 6 (light-oven)))

(defplan heat-oven []
  (ignite)
  (wait-for (oven-hot?)))

(defplan bake-batch [batch]
  "A draught may blow the flame out. If it is lit again at once, no heat is lost."
  (with-policy (whenever (not (flame-lit?)) (ignite))
    (load-oven batch)
    (bake batch)))

;; Boxes

(defplan box-up [batch]
  "Warm bread goes soggy in a box."
  (fold-box batch)
  (wait-for (cool? batch))
  (pack batch)
  (tape-box batch))

(defplan label-box [batch]
  "The pen is slow, but it always works."
  (try (print-label batch)
    (except [ribbon-torn] (write-label batch))))
