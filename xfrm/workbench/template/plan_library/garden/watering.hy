(defgoal (moist ?plant)
  (when (not (belief (moist ?plant)))
    (pour ?plant)))
