; car invariant, second query (strongest postcondition written out); Gan et al., CAV 2020, Example 6
(set-option :produce-interpolants true)
(set-logic QF_NRA)
(declare-fun u () Real)
(declare-fun vc () Real)
(assert (! (or (>= (* vc (- 40 vc)) 0) (and (> (- (+ 1.4378 (* 3.3947 u)) (* 0.083 u u)) 0) (= vc (+ u (* 0.0005 (- 1000 (* 0.5418 u u))))))) :named A))
(assert (! (or (>= (* (+ vc 2) (- (- 1) vc)) 0) (>= (* (- vc 49.61) (- 55 vc)) 0)) :named B))
(check-sat)
(get-interpolants A B)
