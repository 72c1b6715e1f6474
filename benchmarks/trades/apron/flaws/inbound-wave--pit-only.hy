;; Tries a dead pit again and again, and never turns to the generator.

(defplan supply-power [flight]
  (retry 3 (plug-in flight "pit")))
