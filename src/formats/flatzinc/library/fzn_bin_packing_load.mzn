include "tidewise.mzn";

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight) =
  forall(b in bin)(b in index_set(load)) /\
  tidewise_cardinality(array1d(bin), array1d(weight), [b | b in index_set(load)], array1d(load), array1d(load));
