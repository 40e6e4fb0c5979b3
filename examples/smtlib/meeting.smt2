; Two talks share one room, which is free from minute 0 to minute 90.
(set-option :produce-unsat-cores true)
(set-logic QF_IDL)
(declare-const keynote Int)
(declare-const demo Int)
(define-fun apart ((a Int) (a-length Int) (b Int) (b-length Int)) Bool
  (or (<= (+ a a-length) b) (<= (+ b b-length) a)))

(assert (! (and (<= 0 keynote (- 90 50)) (<= 0 demo (- 90 40))) :named room-hours))
(assert (! (apart keynote 50 demo 40) :named one-room))
(assert (! (>= demo 10) :named demo-setup))
(check-sat)
(get-value (keynote demo))

; What if the speaker is late?
(push 1)
(assert (! (>= keynote 5) :named late-speaker))
(check-sat)
(get-unsat-core)
(pop 1)
