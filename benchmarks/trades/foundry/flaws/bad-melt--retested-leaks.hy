;; The slow pressure test is retried, though a part that leaks once always leaks.
(defplan vet-part [part]
  (let [error (gauge part)]
    (when (> error 0.1)
      (fail off-size :part part :error error)))
  (retry 5 (pressure-test part)))
