//! Binary AIGER, turned into its text form so that one reader serves both.

use std::fmt::Write;

use super::Header;
use crate::Error;

pub(in crate::formats) fn to_ascii(mut bytes: &[u8]) -> Result<String, Error> {
    let ends_early = || Error::input("the binary AIGER file ends too soon");
    let mut line = || {
        let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(ends_early)?;
        let line = bytes.split_off(..=end).unwrap_or_default();
        Ok::<_, Error>(String::from_utf8_lossy(line).trim().to_owned())
    };
    let first = line()?;
    let Header { inputs, latches, outputs, gates, bad_states, .. } = Header::parse(&first)?;
    let mut text = format!("aag{}\n", &first[3..]);
    (1..=inputs).for_each(|input| _ = writeln!(text, "{}", 2 * input));
    for latch in 1..=latches {
        _ = writeln!(text, "{} {}", 2 * (inputs + latch), line()?);
    }
    for _ in 0..outputs + bad_states {
        _ = writeln!(text, "{}", line()?);
    }
    for gate in 1..=gates {
        let own = 2 * (inputs + latches + gate);
        let mut below = |literal: usize| {
            let operand = literal.checked_sub(delta(&mut bytes).ok_or_else(ends_early)?);
            operand.ok_or_else(|| Error::input(format!("gate {own} has an operand below 0")))
        };
        let left = below(own)?;
        _ = writeln!(text, "{own} {left} {}", below(left)?);
    }
    // The comment of a binary file may hold any bytes.
    Ok(text + &String::from_utf8_lossy(bytes).replace('\0', " "))
}

/// Seven bits to a byte, the lowest first. A set high bit says that more follow.
fn delta(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0_usize;
    for shift in (0..).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value = value
            .saturating_add(usize::from(byte & 0x7f).saturating_mul(2_usize.saturating_pow(shift)));
        if byte < 0x80 {
            break;
        }
    }
    Some(value)
}
