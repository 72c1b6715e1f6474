;; Kneading is tried again without resetting the mixer that has tripped.
(defplan run-mixer [batch]
  (retry 5 (knead batch)))
