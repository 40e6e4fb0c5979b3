include "tidewise.mzn";

predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if length(bin) = 0 then true else
    let { set of int: bins = dom_array(bin) } in
      tidewise_cardinality(array1d(bin), array1d(weight), [b | b in bins], [0 | b in bins], [capacity | b in bins])
  endif;
