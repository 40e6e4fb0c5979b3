include "tidewise.mzn";

predicate fzn_cumulative_opt(array[int] of var opt int: start, array[int] of var int: duration,
                             array[int] of var int: resource, var int: capacity) =
    tidewise_cumulative([deopt(t) | t in start], array1d(duration), array1d(resource), [occurs(t) | t in start], capacity);
