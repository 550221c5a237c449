; Right behaviour: no crash. One partition gives an error or an empty list;
; none means every assertion, in order, as in Princess. The last query still works.
; Each ";=" line gives the check-sat answer, or one valid reply (others may be valid too).
(set-option :produce-interpolants true)
(set-logic QF_LRA)
(declare-fun h () Real)
(assert (! (> h 8) :named A))
(assert (! (< (* 2 h) 5) :named B))
(check-sat)
;= unsat
(get-interpolants B)
;= error or ()
(get-interpolants)
;= ((> h 8))
(get-interpolants A B)
;= ((> h 8))
(exit)
