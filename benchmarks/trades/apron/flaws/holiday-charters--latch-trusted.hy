;; Takes a shut door for a latched one.

(defplan secure-hold [flight]
  (shut-hold flight))
