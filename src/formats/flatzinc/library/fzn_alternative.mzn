% The one task that occurs is the whole span. Saying so directly propagates in both directions.
predicate fzn_alternative(var opt int: s0, var int: d0, array[int] of var opt int: s, array[int] of var int: d) =
    sum(i in index_set(s))(occurs(s[i])) = occurs(s0) /\
    (absent(s0) -> d0 = 0) /\
    if length(d) > 0 /\ forall(each in d)(has_bounds(each)) then occurs(s0) -> d0 >= lb_array(d) else true endif /\
    forall(i in index_set(s))(occurs(s[i]) -> deopt(s0) = deopt(s[i]) /\ d0 = d[i]);
