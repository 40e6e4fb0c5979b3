include "tidewise.mzn";

predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
    tidewise_disjunctive_strict(array1d(start), array1d(duration), [true | i in index_set(start)]);
