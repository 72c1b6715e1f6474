;; When the printer's ribbon tears, the plan does not fall back on the pen.
(defplan label-box [batch]
  (print-label batch))
