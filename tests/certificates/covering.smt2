; A refutation by a covering, with a sample whose values are nested roots.
(declare-const x Real) (declare-const y Real)
(assert (= (+ (* x x) (* y y)) 3))
(assert (= (* x x x y) 1))
(assert (>= (* x x y y) 3))
(check-sat)
