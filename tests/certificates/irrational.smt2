; A model with irrational values.
(declare-const x Real) (declare-const y Real) (declare-const n Int) (declare-const p Bool)
(assert (= (* x x) 2))
(assert (and p (= (* y y y) (+ x 1)) (> x 0) (= n (to_int (/ 7 2)))))
(check-sat)
