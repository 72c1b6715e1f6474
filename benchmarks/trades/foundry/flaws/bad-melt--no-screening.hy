;; Every casting goes into the lathe, without a test that keeps the cracked ones out.
(defplan make-part [part passes]
  (ready-insert passes)
  (pick-from-crate part)
  (try
    (machine-part part passes)
    (vet-part part)
    (except []
      (drop-off part :into "scrap")
      (raise)))
  (drop-off part :into "pallet"))
