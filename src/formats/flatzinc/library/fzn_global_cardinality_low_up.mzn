include "tidewise.mzn";

predicate fzn_global_cardinality_low_up(array[int] of var int: xs, array[int] of int: cover,
                                        array[int] of int: lower_bound, array[int] of int: upper_bound) =
  tidewise_cardinality(array1d(xs), [1 | i in index_set(xs)], array1d(cover), array1d(lower_bound), array1d(upper_bound));
