include "tidewise.mzn";

predicate fzn_cumulative(array[int] of var int: start, array[int] of var int: duration,
                         array[int] of var int: resource, var int: capacity) =
    tidewise_cumulative(array1d(start), array1d(duration), array1d(resource), [true | i in index_set(start)], capacity);
