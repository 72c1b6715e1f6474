;; Turning an order of castings on the lathe.

(defplan fill-order [parts [passes 3]]
  "A part that fails is lost, but the others are still made."
  (set-up-lathe)
  (for [part parts]
    (try (make-part part passes)
      (except [e []] (note f"{part} is lost: {e.kind}")))))

(defplan send-pallet []
  "Other bays keep the crane for up to three minutes."
  (retry 8
    (try (call-crane)
      (except [crane-elsewhere]
        (wait 30)
        (raise)))))

;; Once for each order

(defplan set-up-lathe []
  (par (load-program)
       (zero-axes)))

(defplan load-program []
  "A download takes 12 seconds. One that takes much longer has stalled."
  (retry 6
    (with-timeout 20 (download-program))))

;; Once for each part

(defplan make-part [part passes]
  "The part ends on the pallet or in the scrap, so the magnet is free for the next."
  (ready-insert passes)
  (pick-from-crate part)
  (try
    (screen-casting part)
    (machine-part part passes)
    (vet-part part)
    (except []
      (drop-off part :into "scrap")
      (raise)))
  (drop-off part :into "pallet"))

(defplan ready-insert [passes]
  "The insert must last for the whole part."
  (when (< (passes-left) passes)
    (change-insert)))

(defplan pick-from-crate [part]
  "The magnet holds rusty castings badly."
  (retry 8 (lift-casting part)))

(defplan screen-casting [part]
  "A cracked casting would burst in the lathe."
  (let [clear (ring-test part)]
    (when (not clear)
      (fail rings-dull :part part))))

(defplan machine-part [part passes]
  (chuck part :pressure 25)
  (with-cleanup (unchuck)
    (cut-to-size part passes)))

(defplan cut-to-size [part passes]
  "The coolant must be off before the lathe is opened, however the cutting ends."
  (set-coolant True)
  (with-cleanup (set-coolant False)
    (for [_ (range passes)]
      (take-pass part))))

(defplan take-pass [part]
  "A chilled casting stalls the spindle, but can be cut at half the feed."
  (try (turn part :feed 0.3)
    (except [spindle-stalled]
      (clear-alarm)
      (turn part :feed 0.15))))

(defplan vet-part [part]
  "A part that leaks once will always leak, so one test is enough."
  (let [error (gauge part)]
    (when (> error 0.1)
      (fail off-size :part part :error error)))
  (pressure-test part))
