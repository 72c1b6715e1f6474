;; The crane is called again without a pause, so all the tries are spent while it is away.
(defplan send-pallet []
  (retry 8 (call-crane)))
