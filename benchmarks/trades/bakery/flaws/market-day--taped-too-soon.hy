;; The box is taped shut before the bread is packed.
(defplan box-up [batch]
  (fold-box batch)
  (tape-box batch)
  (wait-for (cool? batch))
  (pack batch))
