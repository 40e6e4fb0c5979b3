//! The annotations that steer the solver: consistency levels, search orders, restarts and warm starts.

use super::FlatZinc;
use super::value::{Annotation, Value};
use crate::model::{ValueOrder, VariableOrder};
use crate::search::{Order, RestartPolicy};
use crate::{Consistency, Error};

const MAX_WARNINGS: usize = 20;

/// The readers keep no float, so this stands for the factor of `restart_geometric`.
const GEOMETRIC_FACTOR: f64 = 1.5;

pub(super) fn consistency(note: &Annotation) -> Option<Consistency> {
    Some(match &*note.name {
        "value_propagation" => Consistency::Value,
        "bounds" | "bounds_propagation" | "boundsR" => Consistency::BoundsReal,
        "boundsZ" | "boundsD" => Consistency::BoundsInteger,
        "domain" | "domain_propagation" => Consistency::Domain,
        _ => return None,
    })
}

/// Follows an annotation of the solve item. One that is unknown changes no answer, so it only
/// earns a warning.
pub(super) fn search(model: &mut FlatZinc, note: &Annotation) -> Result<(), Error> {
    match (&*note.name, &note.args[..]) {
        ("seq_search" | "warm_start_array", [parts]) => {
            return parts.items()?.iter().try_for_each(|part| search(model, part.annotation()?));
        }
        ("int_search" | "bool_search", [vars, variable, value, ..]) => {
            let (variable, value) = (&variable.annotation()?.name, &value.annotation()?.name);
            let variable = variable_order(variable).unwrap_or_else(|| {
                ignore(model, variable);
                VariableOrder::Input
            });
            let value = value_order(value).unwrap_or_else(|| {
                ignore(model, value);
                ValueOrder::Min
            });
            model.flat.orders.push((vars.each(Value::int)?, Order::Standard(variable, value)));
        }
        ("warm_start", [vars, values]) => {
            for (var, value) in vars.items()?.iter().zip(values.items()?) {
                model.flat.hints.extend(var.int().ok().zip(value.constant().ok()));
            }
        }
        ("restart_none", []) => model.flat.restarts = Some(RestartPolicy::Never),
        (name @ ("restart_luby" | "restart_linear" | "restart_constant"), [unit])
        | (name @ "restart_geometric", [_, unit]) => {
            let unit = unit.constant()?.max(1) as u64;
            model.flat.restarts = Some(match name {
                "restart_luby" => RestartPolicy::Luby(unit),
                "restart_linear" => RestartPolicy::Linear(unit),
                "restart_constant" => RestartPolicy::Geometric(unit, 1.0),
                _ => RestartPolicy::Geometric(unit, GEOMETRIC_FACTOR),
            });
        }
        (name, _) => ignore(model, name),
    }
    Ok(())
}

fn ignore(model: &mut FlatZinc, name: &str) {
    let warning = format!("the search annotation `{name}` is ignored");
    if model.warnings.len() < MAX_WARNINGS && !model.warnings.contains(&warning) {
        model.warnings.push(warning);
    }
}

fn variable_order(name: &str) -> Option<VariableOrder> {
    Some(match name {
        "input_order" => VariableOrder::Input,
        "first_fail" | "most_constrained" => VariableOrder::FirstFail,
        "anti_first_fail" => VariableOrder::AntiFirstFail,
        "smallest" => VariableOrder::Smallest,
        "largest" => VariableOrder::Largest,
        "max_regret" => VariableOrder::MaxRegret,
        "dom_w_deg" | "occurrence" | "impact" => VariableOrder::DomainOverConflicts,
        "random_order" => VariableOrder::Random,
        _ => return None,
    })
}

fn value_order(name: &str) -> Option<ValueOrder> {
    Some(match name {
        "indomain" | "indomain_min" => ValueOrder::Min,
        "indomain_max" => ValueOrder::Max,
        "indomain_middle" => ValueOrder::Middle,
        "indomain_median" => ValueOrder::Median,
        "indomain_random" => ValueOrder::Random,
        "indomain_split" => ValueOrder::LowerHalf,
        "indomain_reverse_split" => ValueOrder::UpperHalf,
        "indomain_split_random" => ValueOrder::RandomHalf,
        "indomain_interval" => ValueOrder::FirstInterval,
        "outdomain_min" => ValueOrder::NotMin,
        "outdomain_max" => ValueOrder::NotMax,
        "outdomain_median" => ValueOrder::NotMedian,
        "outdomain_random" => ValueOrder::NotRandom,
        _ => return None,
    })
}
