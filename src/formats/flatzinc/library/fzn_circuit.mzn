include "tidewise.mzn";

predicate fzn_circuit(array[int] of var int: xs) =
    if length(xs) = 0 then true else tidewise_circuit(array1d(xs), min(index_set(xs))) endif;
