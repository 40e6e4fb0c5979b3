include "tidewise.mzn";

predicate fzn_lex_lesseq_int_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: c) =
  tidewise_lex_lesseq_reif(array1d(xs), array1d(ys), c);
