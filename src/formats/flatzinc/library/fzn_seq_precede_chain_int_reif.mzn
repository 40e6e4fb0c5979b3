include "tidewise.mzn";

predicate fzn_seq_precede_chain_int_reif(array[int] of var int: xs, var bool: b) =
  let { var bool: in_order } in
    tidewise_value_precede_reif(tidewise_counting_up(xs), array1d(xs), in_order) /\
    (b <-> in_order /\ forall(x in xs)(x <= length(xs)));
