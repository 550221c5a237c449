; Division by zero is a function of the dividend.
(declare-const x Real) (declare-const y Real) (declare-const z Real)
(assert (= x y))
(assert (> (/ x z) 1))
(assert (< (/ y z) 0))
(check-sat)
