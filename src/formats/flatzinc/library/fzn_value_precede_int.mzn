include "tidewise.mzn";

predicate fzn_value_precede_int(int: before, int: after, array[int] of var int: xs) =
  tidewise_value_precede([before, after], array1d(xs));
