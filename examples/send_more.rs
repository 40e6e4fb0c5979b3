//! SEND + MORE = MONEY, with a different digit for each letter.

use tidewise::model::{Constraint, Expr, IntVar};
use tidewise::{Error, Model, Options};

fn number(digits: &[IntVar]) -> Expr {
    digits.iter().fold(Expr::from(0), |high, digit| 10 * high + digit)
}

/// Prints the one solution.
pub fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let [s, m] = [(); 2].map(|()| model.int(1..=9));
    let [e, n, d, o, r, y] = [(); 6].map(|()| model.int(0..=9));
    let words = [&[s, e, n, d][..], &[m, o, r, e], &[m, o, n, e, y]];
    model.require(Constraint::all_different([s, e, n, d, m, o, r, y]));
    model.require((number(words[0]) + number(words[1])).equals(number(words[2])));

    for solution in model.solutions(&Options::new())? {
        let solution = solution?;
        let [send, more, money] =
            words.map(|word| word.iter().fold(0, |high, &digit| 10 * high + solution[digit]));
        assert_eq!((send, more, money), (9567, 1085, 10652));
        println!("{send} + {more} = {money}");
    }
    Ok(())
}
