;; After a stall the pass is repeated at the same feed and with the alarm still on; both need mending.
(defplan take-pass [part]
  (try (turn part :feed 0.3)
    (except [spindle-stalled]
      (turn part :feed 0.3))))
