;; Lets one bag that may not fly end the loading of the whole flight.

(defplan send-up [bag flight]
  (retry 5
    (try (convey bag flight)
      (except [belt-jammed] (reverse-belt) (raise)))))
