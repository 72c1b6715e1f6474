;; Sends the bag again without freeing the jammed belt.

(defplan send-up [bag flight]
  (retry 5
    (try (convey bag flight)
      (except [unaccompanied] (note f"{bag} stays behind")))))
