;; The test is inverted: the insert is changed when it would last, and kept when it would not.
(defplan ready-insert [passes]
  (when (>= (passes-left) passes)
    (change-insert)))
