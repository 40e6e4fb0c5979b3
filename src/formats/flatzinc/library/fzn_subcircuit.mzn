include "tidewise.mzn";

predicate fzn_subcircuit(array[int] of var int: x) =
    if length(x) = 0 then true else tidewise_subcircuit(array1d(x), min(index_set(x))) endif;
