;; The replan policies of Cooksey's thesis, sections 7.3 and 7.5.

(defplan enter [room]
  "Move straight to a room. It fails, after one wasted attempt, if the room does not adjoin."
  (while (not (so? "robot-in" room))
    (perform "move" (get (which "robot-in" None) 0) room)))

(defplan get-key [key]
  (for [room (which "lies-in" key None)]
    (enter room)
    (if (so? "hand-free")
      (perform "take" room key)
      (perform "exchange" room key (get (which "holding" None) 0)))))

(defpolicy replan-move :enables (robot-in ?room) :keeps all
  (enter ?room))

(defpolicy replan-pickup :enables (holding ?key) :keeps all
  (get-key ?key))

(defpolicy replan-at :enables (lies-in ?key ?room) :keeps all
  "Fetch a key that went astray, and put it down again."
  (while (not (so? "lies-in" ?key ?room))
    (if (so? "holding" ?key)
      (seq (enter ?room)
           (when (so? "holding" ?key)
             (perform "leave" ?room ?key)))
      (get-key ?key))))

(defpolicy near-enough :enables (lies-in ?key ?room) :keeps all
  "A key that is wanted in a room may as well lie near it."
  (for [nook (which "near" ?room None) :if (so? "lies-in" ?key nook)]
    (make-do rationale "lies-in" ?key nook)))
