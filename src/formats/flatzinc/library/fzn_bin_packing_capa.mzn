include "tidewise.mzn";

predicate fzn_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  forall(b in bin)(b in index_set(capacity)) /\
  tidewise_cardinality(array1d(bin), array1d(weight), [b | b in index_set(capacity)],
                       [0 | b in index_set(capacity)], array1d(capacity));
