include "tidewise.mzn";

predicate fzn_value_precede_chain_int_reif(array[int] of int: order, array[int] of var int: xs, var bool: b) =
  tidewise_value_precede_reif(array1d(order), array1d(xs), b);
