; One cut of a sequence, in MathSAT's dialect, after a round that is popped.
(declare-const x Real) (declare-const y Real) (declare-const z Real)
(push 1) (assert (< x 0)) (check-sat) (pop 1)
(assert (! (> x 1) :interpolation-group g1))
(assert (! (= y (^ x 2)) :interpolation-group g2))
(assert (! (= z (/ 1 y)) :interpolation-group g3))
(assert (! (>= (abs z) 1) :interpolation-group g4))
(check-sat)
(get-interpolant (g1 g2))
