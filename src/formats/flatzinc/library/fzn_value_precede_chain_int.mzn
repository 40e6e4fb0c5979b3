include "tidewise.mzn";

predicate fzn_value_precede_chain_int(array[int] of int: order, array[int] of var int: xs) =
  tidewise_value_precede(array1d(order), array1d(xs));
