include "tidewise.mzn";

predicate fzn_value_precede_int_reif(int: before, int: after, array[int] of var int: xs, var bool: b) =
  tidewise_value_precede_reif([before, after], array1d(xs), b);
