include "tidewise.mzn";

predicate fzn_cumulative_opt(array[int] of var opt int: s, array[int] of var int: d,
                             array[int] of var int: r, var int: b) =
    tidewise_cumulative([deopt(t) | t in s], array1d(d), array1d(r), [occurs(t) | t in s], b);
