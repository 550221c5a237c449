; A refutation that rests on cell decomposition.
(declare-const x Real) (declare-const y Real)
(assert (< (+ (* x x) (* y y)) 1))
(assert (> (* x y) 1))
(check-sat)
