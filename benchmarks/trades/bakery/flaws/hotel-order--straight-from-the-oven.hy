;; No box is folded, and the bread is not left to cool; both need mending.
(defplan box-up [batch]
  (pack batch)
  (tape-box batch))
