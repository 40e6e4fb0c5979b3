include "tidewise.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
    if length(f) != length(invf) then false
    elseif length(f) = 0 then true
    else tidewise_inverse(array1d(f), min(index_set(f)), array1d(invf), min(index_set(invf))) endif;
