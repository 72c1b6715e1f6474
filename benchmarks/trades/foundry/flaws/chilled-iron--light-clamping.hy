;; The chuck is given 15 bar instead of 25, which does not hold the part.
(defplan machine-part [part passes]
  (chuck part :pressure 15)
  (with-cleanup (unchuck)
    (cut-to-size part passes)))
