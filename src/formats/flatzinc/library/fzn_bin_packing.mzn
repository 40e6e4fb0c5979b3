% Each load is a sum over Booleans that the linear relaxation can use. Their total is redundant, and
% shows at once when too much room has been wasted.
predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
    if length(bin) = 0 then true else
        let { array[lb_array(bin)..ub_array(bin)] of var 0..capacity: load } in
        sum(load) = sum(weight) /\
        forall(b in index_set(load))(load[b] = sum(i in index_set(bin))(weight[i] * bool2int(bin[i] = b)))
    endif;
