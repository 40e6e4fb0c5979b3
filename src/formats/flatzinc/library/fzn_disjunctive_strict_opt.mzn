include "tidewise.mzn";

predicate fzn_disjunctive_strict_opt(array[int] of var opt int: start, array[int] of var int: duration) =
    forall(i in index_set(duration))(duration[i] >= 0) /\
    tidewise_disjunctive_strict([deopt(t) | t in start], array1d(duration), [occurs(t) | t in start]);
