include "tidewise.mzn";

predicate fzn_seq_precede_chain_int(array[int] of var int: xs) =
  forall(x in xs)(x <= length(xs)) /\ tidewise_value_precede(tidewise_counting_up(xs), array1d(xs));
