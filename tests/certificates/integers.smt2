; Rounding, integer division and assumptions.
(declare-const m Int) (declare-const n Int) (declare-const x Real) (declare-const odd Bool)
(assert (= odd (= (mod n 2) 1)))
(assert (< 3 (* 2 m) 7))
(assert (= n (ite (is_int x) (* 2 m) (div 9 (- 2)))))
(check-sat-assuming (odd (> n 0)))
