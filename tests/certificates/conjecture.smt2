; cvc5's dialect.
(declare-const x Real) (declare-const y Real)
(assert (and (> x (* y y)) (> y 2)))
(get-interpolant I (> x 1))
