include "tidewise.mzn";

predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
    tidewise_disjunctive(array1d(start), array1d(duration), [true | i in index_set(start)]);
