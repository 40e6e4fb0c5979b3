include "tidewise.mzn";

predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
    forall(i in index_set(d))(d[i] >= 0) /\
    tidewise_disjunctive([deopt(t) | t in s], array1d(d), [occurs(t) | t in s]);
