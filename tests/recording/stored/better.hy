;; xfrm plan, format 1

(defplan main []
  (with-revised [(defplan achieve-for-all [description goal]
                   "Find a thing, achieve its goal, and go on until none is left."
                   (let [job #(description goal)]
                     (for [local (by-place description)]
                       (setv thing True)
                       (while thing
                         (with-valve wheels
                           (setv thing (next-thing job local))
                           (when thing
                             (try
                               (seq
                                 (seq (take-along job thing) (achieve (goal thing)))
                                 (nail-down thing))
                               (remember job (finishing job thing))
                               (except [lost protected]
                                 (remember job (finishing job thing)))
                               (except []
                                 (remember job (finishing job thing :badly True))))))))
                     (close-job job)))]
    (achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))))
