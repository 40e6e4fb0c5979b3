//! The MiniZinc solver library, which the binary carries so that an installed copy needs no checkout.

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$((concat!($name, ".mzn"), include_str!(concat!("library/", $name, ".mzn")))),*]
    };
}

/// Each file's name and content.
pub(crate) const FILES: &[(&str, &str)] = files![
    "fzn_all_different_int",
    "fzn_bin_packing",
    "fzn_circuit",
    "fzn_cumulative",
    "fzn_cumulative_opt",
    "fzn_diffn",
    "fzn_disjunctive",
    "fzn_disjunctive_opt",
    "fzn_disjunctive_strict",
    "fzn_disjunctive_strict_opt",
    "fzn_inverse",
    "fzn_regular",
    "fzn_subcircuit",
    "fzn_table_bool",
    "fzn_table_int",
    "redefinitions-2.0",
    "redefinitions",
    "tidewise",
];
