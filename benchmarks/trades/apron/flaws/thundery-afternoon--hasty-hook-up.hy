;; Forgets the earth lead, and also gives up at the first bad coupling (two edits).

(defplan hook-up [flight]
  (couple-hose flight))
