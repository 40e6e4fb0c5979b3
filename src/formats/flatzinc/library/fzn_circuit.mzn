include "tidewise.mzn";

predicate fzn_circuit(array[int] of var int: x) =
    if length(x) = 0 then true else tidewise_circuit(array1d(x), min(index_set(x))) endif;
